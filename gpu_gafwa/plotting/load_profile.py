"""What each vehicle has on board through its day."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import PercentFormatter

from gpu_gafwa.model.instance import Instance
from gpu_gafwa.model.parts.records import amounts_in
from gpu_gafwa.model.plans.plan import Plan
from gpu_gafwa.plotting.canvas import colour
from gpu_gafwa.plotting.timeline import label_times

_MOST_DRAWN = 200


def draw_loads(axes: Axes, instance: Instance, plan: Plan) -> None:
    """Draw each route's load. If every vehicle has a capacity, it is the share of that in the
    fullest kind.
    """
    capacities = instance.cargo.capacities
    relative = bool((np.isfinite(capacities) & (capacities > 0)).any(axis=0).all())
    lines = []
    for route in plan.routes[:_MOST_DRAWN]:
        loads = np.array([amounts_in(route.load), *(amounts_in(stop.load) for stop in route.stops)])
        most = capacities[:, instance.type_of(route)]
        heights = (
            (loads / np.where(most > 0, most, np.inf)).max(axis=1) if relative else loads[:, 0]
        )
        times = [route.departure, *np.repeat([stop.start for stop in route.stops], 2), route.end]
        lines.append(np.column_stack([times, heights.repeat(2)]))
    axes.add_collection(
        LineCollection(lines, colors=list(map(colour, range(len(lines)))), linewidths=1.1)
    )
    axes.autoscale()
    axes.set(
        title="Load on board",
        ylim=(0, None),
        ylabel="of capacity" if relative else instance.cargo.kinds[0],
    )
    if relative:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    label_times(axes, instance, np.ptp(axes.get_xlim()))
