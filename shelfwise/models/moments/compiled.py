"""A cvxpy problem compiled once, then solved for any value of its parameter."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from shelfwise.models.batch import Array

Solver = Literal["clarabel", "scs"]
Status = Literal["solved", "unbounded", "failed"]

# Acceleration makes SCS stall more often on narrow sets.
_SCS_OPTIONS = {"eps_abs": 1e-5, "eps_rel": 1e-5, "max_iters": 50_000, "acceleration_lookback": 0}
# "AlmostSolved" and "solved (inaccurate ...)" are left out on purpose.
_STATUSES: dict[str, Status] = {
    "Solved": "solved",
    "solved": "solved",
    "DualInfeasible": "unbounded",
    "AlmostDualInfeasible": "unbounded",
    "unbounded": "unbounded",
}


@dataclass(frozen=True)
class Answer:
    """`bound` is the dual objective: no solution is lower."""

    status: Status
    solution: Array
    bound: float


class CompiledProblem:
    """A minimisation over linear inequalities and second-order cones, with one vector parameter.

    cvxpy reduces it to linear maps from the parameter to the solver's matrices. Applying those
    maps here is several times faster than `Problem.solve`, and keeps no state, so threads can
    share the object and no solve depends on the one before.
    """

    def __init__(self, problem: Any, variable: Any) -> None:
        from scipy.sparse import csr_array

        reduced = problem.get_problem_data("CLARABEL")[0]["param_prob"]
        self._columns, self._rows = reduced.x.size, reduced.constr_size
        self._linear, self._cones = reduced.cone_dims.nonneg, reduced.cone_dims.soc
        start = reduced.var_id_to_col[variable.id]
        self._wanted = slice(start, start + variable.size)
        # Both maps act on (parameter, 1). The second gives [-A | b], column by column.
        self._objective, self._constraints = csr_array(reduced.q), csr_array(reduced.A)

    def solve(self, parameter: Array, solver: Solver) -> Answer:
        from scipy.sparse import csc_array

        values = np.append(parameter, 1.0)
        objective = self._objective @ values
        table = (self._constraints @ values).reshape(self._columns + 1, self._rows)
        run = {"clarabel": self._clarabel, "scs": self._scs}[solver]
        status, solution, bound = run(objective[:-1], csc_array(-table[:-1].T), table[-1])
        found = np.asarray(solution, dtype=float)[self._wanted]
        return Answer(_STATUSES.get(status, "failed"), found, bound + objective[-1])

    def _clarabel(self, cost: Array, matrix: Any, limits: Array) -> tuple[str, Any, float]:
        import clarabel
        from scipy.sparse import csc_array

        settings = clarabel.DefaultSettings()
        settings.verbose = False
        cones = [clarabel.NonnegativeConeT(self._linear)]
        cones += map(clarabel.SecondOrderConeT, self._cones)
        quadratic = csc_array((self._columns, self._columns))
        # Refinement takes a quarter of the time on problems this small, and is seldom needed.
        for refine in (False, True):
            settings.iterative_refinement_enable = refine
            result = clarabel.DefaultSolver(
                quadratic, cost, matrix, limits, cones, settings
            ).solve()
            if str(result.status) in _STATUSES:
                break
        return str(result.status), result.x, result.obj_val_dual

    def _scs(self, cost: Array, matrix: Any, limits: Array) -> tuple[str, Any, float]:
        import scs

        data, cones = {"A": matrix, "b": limits, "c": cost}, {"l": self._linear, "q": self._cones}
        result = scs.solve(data, cones, verbose=False, **_SCS_OPTIONS)
        return result["info"]["status"], result["x"], result["info"]["dobj"]
