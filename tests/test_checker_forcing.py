"""Gains and loops count an input's coefficients alone, so a forcing cannot also be an input."""

import exactid


def test_a_column_that_is_both_a_forcing_and_an_input_is_rejected():
    """Here y = u[t-1] + g. With u as g, the gain is 2, and feedback of −0.9 has a pole at 9."""
    u = [1, 2, -1, 3, 0, 2]
    y = [0, *(u[t - 1] + u[t] for t in range(1, len(u)))]
    result = exactid.certify(
        {"y": y, "u": u, "g": u},
        "y ~ 0 + lag(u)",
        forcing="g",
        error=0,
        disturbance="0.01",
        controller="-0.9",
    )
    certificate = result.certificate()
    assert certificate["closed_loop"]["safe"]
    assert exactid.check(certificate)
    certificate["assumptions"]["equations"][0]["forcing"] = "u"
    del certificate["data"]["columns"][2], certificate["assumptions"]["errors"]["g"]
    assert exactid.check(certificate).reason == "a forcing is also an input"
