"""How every method starts HiGHS."""

import highspy


def quiet_highs(**options: bool | int | float | str) -> highspy.Highs:
    highs = highspy.Highs()
    for name, value in {"output_flag": False, **options}.items():
        accepted(highs.setOptionValue(name, value))
    return highs


def accepted(status: highspy.HighsStatus) -> None:
    """HiGHS does not raise: it skips an option or a row that it refuses, and goes on without."""
    if status == highspy.HighsStatus.kError:
        raise ValueError("HiGHS refused an option or a part of a model.")
