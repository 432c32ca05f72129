"""Bodies built from the user's own boxes."""

import numpy as np

from femfin.case import Blocks
from femfin.errors import InputError
from femfin.geometry.bricks import Solid, Surface, lay_out
from femfin.geometry.layout import Layout


def blocks(body: Blocks) -> Layout:
    solids = [Solid(block.region, list(zip(block.min, block.max, strict=True))) for block in body.block]
    patches = [Surface(patch.name, list(zip(patch.min, patch.max, strict=True))) for patch in body.patch]
    layout = lay_out(solids, [*patches, Surface("other")])
    caught = set(np.concatenate([np.unique(faces) for faces in layout.faces]).tolist())
    for index, name in enumerate(layout.boundaries):
        if index not in caught and name != "other":
            extent = " by ".join(f"{planes[0]:g} to {planes[-1]:g} m" for planes in layout.planes)
            raise InputError(
                f"the patch '{name}' holds no exposed surface that an earlier patch has not taken",
                "geometry.patch",
                f"Check its corners and their units; the body spans {extent}.",
            )
    return layout
