"""Draw the manual's pictures again: `python docs/pictures/draw.py [NAME.png]...`.

Each is what `--plot` saves, with its colours cut to a palette to keep it small.
"""

import subprocess
import sys
from pathlib import Path

from PIL import Image

import exactid

COLOURS = 48
TEST = "--output temp --input power"
MODEL = "--lags 2 --inputs power --intercept --disturbance 0.1"
CLEAN = f"{MODEL} --error 0.05"
FAULTY = f"{MODEL} --error temp=0.05,power=0 --missing drop"
PICTURES = {
    "fit.png": ("step-test", TEST),
    "margins.png": ("step-test", f"{TEST} --tune"),
    "step.png": ("oven", f"{CLEAN} --step 30"),
    "plane.png": ("oven", f"{CLEAN} --picture plane"),
    "conflict.png": ("oven-faulty", FAULTY),
    "faulty-step.png": ("oven-faulty", f"{FAULTY} --outliers 2 --step 30"),
    "loop.png": ("oven-faulty", f"{FAULTY} --outliers 2 --controller 16,-12/1,-1"),
}


def draw(path: Path) -> None:
    example, flags = PICTURES[path.name]
    command = "identify" if TEST in flags else "certify"
    words = [command, exactid.example(example), *flags.split(), "--plot", path]
    done = subprocess.run([sys.executable, "-m", "exactid", *words], capture_output=True, text=True)
    if done.stderr:
        sys.exit(done.stderr)
    with Image.open(path) as image:
        small = image.convert("RGB").quantize(COLOURS, Image.Quantize.MAXCOVERAGE)
    small.save(path, optimize=True)


if __name__ == "__main__":
    for name in sys.argv[1:] or PICTURES:
        draw(Path(__file__).with_name(name))
