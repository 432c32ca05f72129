"""The main call."""

from femfin.accuracy import generated
from femfin.accuracy.ladder import Refined
from femfin.accuracy.solving import Solver
from femfin.case import Case
from femfin.errors import InputError, blaming
from femfin.geometry.mesh import Mesh
from femfin.solution.preparation import Prepared, prepare
from femfin.solution.result import Result
from femfin.solution.summary import summarise
from femfin.threads import without_blas_threads


def solve(case: Case) -> Result:
    """Solve a case to its tolerance.

    Raises InputError if the case is unsound. If the tolerance is not reached, the best result is still
    returned, with `converged` false and the reason in `warnings`.
    """
    with blaming(getattr(case, "source", None)), without_blas_threads:
        try:
            prepared = prepare(case)
            refined = _refine(case, prepared)
            if refined.answer.objection and not refined.answer.failure:
                raise refined.answer.objection
            bounds = None
            if case.solve.bounds:
                from femfin.accuracy.bracket import bracket

                bounds = bracket(case, prepared.boxes, refined.answer)
        except MemoryError:
            remedy = "Loosen solve.tolerance, or set solve.max_unknowns."
            raise InputError("the solve passed the limit of this machine's memory", "solve", remedy) from None
        return Result(case, refined.answer, summarise(case, refined, bounds))


def _refine(case: Case, prepared: Prepared) -> Refined:
    if prepared.boxes is not None:
        return generated.refine(case, prepared.boxes)
    from femfin.accuracy import imported

    assert isinstance(prepared.body, Mesh)
    return imported.refine(case, prepared.body, Solver(case))
