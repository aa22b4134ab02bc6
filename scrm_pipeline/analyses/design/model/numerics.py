"""What to do when HiGHS cannot solve a model that is known to have an optimum."""

import highspy

from scrm_pipeline.data_contracts.problems import AnalysisError

PRIMAL_SIMPLEX = 4


def out_of_proportion(symptom: str) -> AnalysisError:
    return AnalysisError(
        f"The design could not be solved accurately ({symptom}). Check for costs or quantities "
        "that are out of all proportion to the others."
    )


def run_to_optimum(highs: highspy.Highs) -> None:
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        # A long chain of warm starts can end in numerical trouble, and the dual simplex gives up
        # on the prices that prohibitive costs cause.
        highs.clearSolver()
        highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
        highs.run()
    if (status := highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
        raise out_of_proportion(f"HiGHS ended with {highs.modelStatusToString(status)}")
