"""How every method starts HiGHS."""

import highspy


def quiet_highs(**options: bool | int | float | str) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        highs.setOptionValue(name, value)
    return highs
