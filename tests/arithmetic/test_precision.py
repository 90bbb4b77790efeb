import re
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from flint import ctx

import exactid
from exactid.arithmetic.precision import working_precision


def test_a_thread_keeps_its_precision_while_another_asks_for_a_different_one():
    before, entered, done = ctx.prec, threading.Event(), threading.Event()

    def rival():
        with working_precision(64):
            entered.set()
            done.wait()

    thread = threading.Thread(target=rival)
    with working_precision(500):
        thread.start()
        entered.wait(0.1)
        seen = ctx.prec
    done.set()
    thread.join()
    assert (seen, ctx.prec) == (500, before)


def test_threads_get_the_results_of_one_thread():
    data = {"y": [1, 3, 4, 8, 9, 15, 14, 20], "x": [0, 1, 2, 3, 5, 8, 7, 9]}

    def work(digits):
        fit = exactid.fit(data, "y ~ x", arithmetic="float", digits=digits)
        return fit.enclosures, fit.pvalues, fit.llf, exactid.control(data).eigenvalues

    jobs, before, interval = [5, 150, 40] * 6, ctx.prec, sys.getswitchinterval()
    wanted = list(map(work, jobs))
    sys.setswitchinterval(1e-6)
    try:
        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(work, jobs)) == wanted
    finally:
        sys.setswitchinterval(interval)
    assert ctx.prec == before


def test_only_one_file_sets_the_precision():
    setting = re.compile(r"ctx\.(workprec|workdps|extraprec|extradps|(prec|dps) *[-+*]?=[^=])")
    files = Path(exactid.__file__).parent.rglob("*.py")
    assert [f.name for f in files if setting.search(f.read_text("utf-8"))] == ["precision.py"]
