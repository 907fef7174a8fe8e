"""How much of real models' head loss is at manholes whose coefficient has evidence."""

from collections.abc import Sequence

import numpy as np

import swmm_manhole
from benchmarks.reporting import header, row, verdict
from swmm_manhole.inp.model import Model

_BASES = ["measured", "computed", "assumed"]


def head_loss_by_basis(models: Sequence[Model]) -> bool:
    """Each model counts equally. A manhole that peaks below its outflow's crown counts as assumed."""
    header("Peak head loss by its evidence (%)", "model", *_BASES)
    shares = []
    for model in models:
        table = swmm_manhole.losses_table(model.path, existing="add").set_index("node")
        peaks = swmm_manhole.run(model.path, existing="add", engine="saint-venant").manholes
        if peaks is None or peaks.empty:
            continue
        peaks = peaks.set_index("node")
        basis = table["error_basis"][peaks.index].where(peaks["depth_ratio"] >= 1.0, "assumed")
        losses = peaks["head_loss"].groupby(basis).sum().reindex(_BASES, fill_value=0.0)
        if losses.sum() * model.units.length > 0.1:
            shares.append(100.0 * losses / losses.sum())
            row(model.path.stem, *(f"{share:.0f}" for share in shares[-1]))
    if not shares:
        return True
    measured, computed, _ = np.mean(shares, axis=0)
    found = f"{measured:.0f}% measured and {computed:.0f}% computed, over {len(shares)} models"
    return verdict(found, "80% together", measured + computed >= 80.0)
