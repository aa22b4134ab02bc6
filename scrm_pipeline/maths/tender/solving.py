"""Single calls of HiGHS. No point is trusted until `settle` has made it exact and checked it."""

from dataclasses import replace
from typing import Any, NamedTuple

import highspy
import numpy as np
from scipy import sparse

from scrm_pipeline.maths.highs import accepted, quiet_highs
from scrm_pipeline.maths.tender.parts import around, open_part
from scrm_pipeline.maths.tender.program import CONTINUOUS, WHOLE, TenderProgram
from scrm_pipeline.maths.time_budget import TimeBudget

PROVED = 1e-6  # a gap below this is the solver's tolerance
# By rows: the simplex method is quickest, then the interior point method, then first-order steps.
_SIMPLEX_ROWS, _INTERIOR_ROWS = 3_000, 20_000
_SETTLING_SECONDS = 30.0  # even after the deadline, since a point is useless until it is settled
# Most leaves of the tree of levels hold no better plan, so looking hard for one is wasted.
_AS_A_LEAF: dict[str, Any] = {
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 1,
}

Status = highspy.HighsModelStatus
_NO_POINT = (Status.kInfeasible, Status.kUnboundedOrInfeasible)


class Answer(NamedTuple):
    point: np.ndarray | None = None
    bound: float = -np.inf  # no point is below this; infinite if there is no point at all
    stopped: bool = False  # by a limit on time or nodes


def relax(program: TenderProgram, seconds: float, tolerance: float = 1e-4) -> Answer:
    """The linear relaxation. Its point may be off by `tolerance`; its bound still holds."""
    part = open_part(program)
    if part is None:
        return Answer(None, np.inf)
    if not len(part.columns):
        return Answer(part.rest, part.offset)
    scaled, size = balanced(part.program)
    rows = len(scaled.least)
    options: dict[str, Any] = {"solver": "simplex" if rows < _SIMPLEX_ROWS else "ipx"}
    # First-order steps give a bound whenever they are stopped, so they also serve in a hurry.
    hurried = rows >= _SIMPLEX_ROWS and seconds < (rows / _SIMPLEX_ROWS) ** 2 / 2
    if rough := tolerance > 0 and (rows >= _INTERIOR_ROWS or hurried):
        options = {"solver": "pdlp", "presolve": "off", "kkt_tolerance": tolerance}
    highs, scale = run_highs(scaled, None, time_limit=seconds, **options)
    solution = highs.getSolution()
    if highs.getModelStatus() in _NO_POINT:  # first-order steps can be wrong about this
        return Answer(None, -np.inf if rough else np.inf)
    finished = rough or highs.getModelStatus() == Status.kOptimal
    if not (finished and solution.value_valid and solution.dual_valid):
        return Answer()
    bound = _dual_bound(scaled, np.array(solution.row_dual) * scale) + part.offset
    return Answer(part.whole_point(np.array(solution.col_value) * size), bound)


def balanced(
    program: TenderProgram, integers: np.ndarray | bool = False
) -> tuple[TenderProgram, np.ndarray]:
    """With columns up to 1, but for `integers`, and each row's largest entry 1; and the sizes."""
    size = np.where(integers | (program.upper <= 0), 1.0, program.upper)
    matrix = program.matrix @ sparse.diags_array(size)
    largest = abs(matrix).max(axis=1).toarray() if matrix.shape[0] else np.zeros(0)
    scale = 1 / np.where(largest > 0, largest, 1.0)
    return replace(
        program,
        matrix=sparse.csc_array(sparse.diags_array(scale) @ matrix),
        least=program.least * scale,
        most=program.most * scale,
        objective=program.objective * size,
        lower=program.lower / size,
        upper=program.upper / size,
    ), size


def _dual_bound(program: TenderProgram, prices: np.ndarray) -> float:
    """The Lagrangian bound. Every column is bounded, so any prices on the rows prove one."""
    side = np.where(prices > 0, program.least, program.most)
    prices, side = (np.where(np.isfinite(side), values, 0.0) for values in (prices, side))
    reduced = program.objective - program.matrix.T @ prices
    return float(prices @ side + np.minimum(reduced * program.lower, reduced * program.upper).sum())


def branch(
    program: TenderProgram,
    seconds: float,
    start: np.ndarray | None = None,
    *,
    whole: bool = False,
    gap: float = PROVED / 10,
    first_only: bool = False,
    cutoff: float = np.inf,
    nodes: int | None = None,
) -> Answer:
    """Branch and bound on the choices and, with `whole`, on the units too.

    It looks for no point above `cutoff`, so it proves no more than that.
    """
    part = open_part(program)
    if part is None:
        return Answer(None, np.inf)
    integers = part.program.kind > (CONTINUOUS if whole else WHOLE)
    if not integers.any():
        return relax(program, seconds, tolerance=0)
    posed, size = part.program, np.ones(len(integers))
    # A choice that is off by this much lets through that share of the largest order.
    tolerance = float(np.clip(0.01 / posed.upper.max(), 1e-9, 1e-7))
    # Where rounding errors come near the tolerance, HiGHS takes valid plans for broken ones.
    if 1e-14 * np.abs(posed.matrix.data).max(initial=posed.upper.max()) > tolerance:
        posed, size = balanced(posed, integers)
    highs, scale = run_highs(
        posed,
        integers,
        None if start is None else start[part.columns] / size,
        part.offset,
        cutoff,
        time_limit=seconds,
        mip_rel_gap=gap,
        mip_abs_gap=0.0,
        mip_feasibility_tolerance=tolerance,
        mip_max_improving_sols=1 if first_only else highspy.kHighsIInf,
        mip_heuristic_run_feasibility_jump=False,
        mip_allow_restart=False,
        **({} if nodes is None else _AS_A_LEAF | {"mip_max_nodes": min(nodes, highspy.kHighsIInf)}),
    )
    status, solution = highs.getModelStatus(), highs.getSolution()
    if status in (*_NO_POINT, Status.kObjectiveBound):
        return Answer(None, cutoff)
    if status not in (Status.kOptimal, Status.kTimeLimit, Status.kSolutionLimit):
        return Answer()
    point = part.whole_point(np.array(solution.col_value) * size) if solution.value_valid else None
    return Answer(
        point, min(highs.getInfo().mip_dual_bound * scale, cutoff), status != Status.kOptimal
    )


def settle(
    program: TenderProgram, sketch: np.ndarray | None, budget: TimeBudget
) -> np.ndarray | None:
    """The best valid point with the sketch's choices, if there is one."""
    if sketch is None:
        return None
    whole = program.kind == WHOLE
    chosen = np.where(program.kind > CONTINUOUS, np.rint(sketch), sketch)
    point = _vertex(program, chosen, ~program.choices)
    if point is not None and (split := whole & (point != np.rint(point))).any():
        rounded = _in_whole_units(program, point, split, budget)
        kept = program.kind == CONTINUOUS
        found = (_vertex(program, np.rint(p), kept) for p in (rounded, chosen) if p is not None)
        point = min((p for p in found if p is not None), key=program.objective.dot, default=None)
    return point if point is not None and program.allows(point) else None


def _in_whole_units(
    program: TenderProgram, point: np.ndarray, split: np.ndarray, budget: TimeBudget
) -> np.ndarray | None:
    """Most lots are whole already, so first try the others alone, with no new shortage."""
    units = ~program.choices
    near = units & np.isin(program.lot, [-1, *program.lot[split]])
    met = (program.supplier < 0) & (program.lot >= 0) & (program.objective > 0) & (point == 0)
    for free in (near & ~met, near, units):
        seconds = min(max(budget.left / 4, 1.0), _SETTLING_SECONDS)
        narrowed = program.fixing(~free, point[~free])
        if (found := branch(narrowed, seconds, whole=True, gap=1e-5).point) is not None:
            return found
    return None


def _vertex(program: TenderProgram, point: np.ndarray, free: np.ndarray) -> np.ndarray | None:
    """The best values of the `free` columns, exact but for rounding."""
    if (part := around(program, point, free)) is None:
        return None
    point = part.rest
    if len(part.columns):
        highs, _ = run_highs(
            part.program, None, time_limit=_SETTLING_SECONDS, primal_feasibility_tolerance=1e-9
        )
        if highs.getModelStatus() != Status.kOptimal:
            return None
        point = part.whole_point(np.array(highs.getSolution().col_value))
    nearest = np.rint(point)
    noise = np.where(program.kind == WHOLE, 1e-7, 1e-12 * np.maximum(program.upper, 1))
    point = np.where(np.abs(point - nearest) <= noise, nearest, point)
    return np.clip(point, program.lower, program.upper) + 0.0


def run_highs(
    program: TenderProgram,
    integers: np.ndarray | None,
    start: np.ndarray | None = None,
    offset: float = 0.0,
    cutoff: float = np.inf,
    **options: bool | int | float | str,
) -> tuple[highspy.Highs, float]:
    """HiGHS's tolerances are absolute, so it sees the objective in multiples of a scale."""
    costs = np.abs(program.objective[program.objective != 0])
    scale = float(np.quantile(costs, 0.1)) if len(costs) else 1.0
    if options.get("solver") == "pdlp" and len(costs):
        scale = float(np.median(costs))
    options["objective_bound"] = cutoff / scale
    highs, matrix = quiet_highs(small_matrix_value=1e-12, **options), program.matrix
    rows, columns = matrix.shape
    arrays: list[Any] = [program.objective / scale, program.lower, program.upper]
    arrays += [program.least, program.most, matrix.indptr, matrix.indices, matrix.data]
    arrays.append((np.zeros(columns) if integers is None else integers).astype(np.int32))
    layout, sense = int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize)
    accepted(highs.passModel(columns, rows, matrix.nnz, layout, sense, offset / scale, *arrays))
    if start is not None:
        highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
    highs.run()
    return highs, scale
