"""An anomalous mass against the cut-off. The right body gives a level line."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from smooth.gravity._mass.bodies import Body


def draw(figure: Figure, table: pd.DataFrame, chosen: Body, peak: float) -> None:
    """Draw the table of a `Mass` that was corrected with the `chosen` body."""
    figure.set_size_inches(8, 5)
    axes, mass = figure.subplots(), float(table["mass"].iloc[-1])
    power = int(np.floor(np.log10(abs(mass) / 1000)))
    unit, epsilon, dots = 1000 * 10.0**power, table["epsilon"], "o" if len(table) < 20 else ""
    others = [
        Body("point"),
        Body("prism"),
        Body("cylinder"),
        *(Body("cone", h) for h in (0.1, 0.5, 1)),
    ]
    axes.plot(epsilon, table["mass"] / unit, "k", marker=dots, lw=2.5, label=str(chosen), zorder=3)
    for number, body in enumerate(others):
        if str(body) != str(chosen):
            masses = table["uncorrected"] / body.fraction(epsilon)
            axes.plot(epsilon, masses / unit, f"C{number}", lw=1, label=str(body))
    axes.plot(epsilon, table["uncorrected"] / unit, "--", color="0.5", label="uncorrected")
    axes.axhline(mass / unit, color="black", linewidth=0.6, linestyle=":")
    tallest = min(max(np.abs(axes.get_ylim())), 2.5 * abs(mass) / unit)
    axes.set(xlim=(1, 0), ylim=(0, np.sign(mass) * tallest))
    axes.set(xlabel="cut-off ÷ peak", ylabel=f"mass ($10^{{{power}}}$ t)")
    axes.twiny().set(xlim=(peak, 0), xlabel="cut-off (mGal)")
    axes.set_title(
        f"Anomalous mass: ${mass / unit:.3g} \\times 10^{{{power}}}$ t", loc="left", fontsize=11.5
    )
    axes.legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, title="assumed body")
