"""The cells on which a result is exported."""

from femfin.discretisation.grid.space import GridSpace
from femfin.discretisation.space import Drawing
from femfin.results.answer import Answer

_FINEST = 1e-4  # of the span: no picture shows more, and files grow quickly below it


def drawing_of(answer: Answer) -> Drawing:
    """The user's own cells where they chose the mesh; else as few as keep the field within the tolerance."""
    case, space = answer.balance.case, answer.space
    if not isinstance(space, GridSpace) or case.mesh.size is not None:
        return space.drawing()
    fields = [answer.rise, *answer.snapshots[:1], *answer.snapshots[1 :: max(len(answer.snapshots) // 3, 1)]]
    tolerance = case.solve.target if answer.body.dimension == 2 else max(case.solve.target, _FINEST)
    return space.drawing(fields, min(tolerance, 1e-3) * answer.span)
