"""An anomalous mass against the cut-off. The right body gives a level line."""

from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure

from smooth.gravity._mass.bodies import Body

if TYPE_CHECKING:
    from smooth.gravity._mass.gauss import Mass


def draw(figure: Figure, found: "Mass") -> None:
    figure.set_size_inches(8, 5)
    axes, table = figure.subplots(), found.table
    power = int(np.floor(np.log10(abs(found.mass) / 1000)))
    unit, epsilon, dots = 1000 * 10.0**power, table["epsilon"], "o" if len(table) < 20 else ""
    others = [
        Body("point"),
        Body("prism"),
        Body("cylinder"),
        *(Body("cone", h) for h in (0.1, 0.5, 1)),
    ]
    axes.plot(
        epsilon, table["mass"] / unit, "k", marker=dots, lw=2.5, label=str(found.body), zorder=3
    )
    for number, body in enumerate(others):
        if str(body) != str(found.body):
            axes.plot(epsilon, found.corrected(body) / unit, f"C{number}", lw=1, label=str(body))
    axes.plot(epsilon, table["uncorrected"] / unit, "--", color="0.5", label="uncorrected")
    axes.axhline(found.mass / unit, color="black", linewidth=0.6, linestyle=":")
    tallest = min(max(np.abs(axes.get_ylim())), 2.5 * abs(found.mass) / unit)
    axes.set(xlim=(1, 0), ylim=(0, np.sign(found.mass) * tallest))
    axes.set(xlabel="cut-off ÷ peak", ylabel=f"mass ($10^{{{power}}}$ t)")
    axes.twiny().set(xlim=(found.peak, 0), xlabel="cut-off (mGal)")
    axes.set_title(f"{found.mass / 1000:.3g} t. The right body gives a level line", fontsize=11)
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
