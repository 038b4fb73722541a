"""Draws a week of the report's lines as a Plotly figure, for a notebook."""

from collections.abc import Sequence
from datetime import date
from html import escape
from itertools import cycle

import pandas as pd
import plotly.graph_objects as go
from plotly.colors import qualitative
from plotly.subplots import make_subplots

from wattstack.report.steps import StepLines
from wattstack.study.model import Study


def week_figure(study: Study, years: Sequence[StepLines], days: Sequence[date]) -> go.Figure:
    """A panel for each kind of line that is not zero throughout those days."""
    day = pd.concat(year.day for year in years)
    time_us = day.index[day.dt.date.isin(days)]
    panels = []
    for k, panel in enumerate(years[0].panels):
        lines = pd.concat(year.panels[k].lines for year in years).loc[time_us]
        if lines.fillna(0).to_numpy().any():
            panels.append(panel._replace(lines=lines))
    # The axis counts hours, and its labels show the clock, so that a clock change cannot fold it.
    hours, step_hours = (time_us - time_us[0]) / 3.6e9, study.step_minutes / 60
    clock = pd.to_datetime(time_us, unit="us", utc=True).tz_convert(study.timezone)
    ends = clock + pd.Timedelta(hours=step_hours)
    figure = make_subplots(max(len(panels), 1), 1, shared_xaxes=True, vertical_spacing=0.03)
    colours, palette = dict[str, str](), cycle(qualitative.Safe)
    for row, panel in enumerate(panels, 1):
        # Stored energy is that at a step's end.
        at_end = panel.key == "soc"
        for name, values in panel.lines.items():
            label = escape(str(name))
            is_new = label not in colours
            colours[label] = next(palette) if is_new else colours[label]
            trace = go.Scatter(
                x=(hours + step_hours * at_end).tolist(),
                y=values.tolist(),
                text=(ends if at_end else clock).strftime("%a %d %b, %H:%M %Z").tolist(),
                name=label,
                legendgroup=label,
                showlegend=is_new,
                mode="lines",
                line={"color": colours[label], "width": 1.4, "shape": "linear" if at_end else "hv"},
                hovertemplate=f"%{{text}}: %{{y:,.{panel.decimals}~f}} {escape(panel.unit)}",
            )
            figure.add_trace(trace, row, 1)
        figure.update_yaxes(title_text=f"{panel.title}<br>({escape(panel.unit)})", row=row, col=1)
    begins = ~day.loc[time_us].duplicated().to_numpy()
    labels = day.loc[time_us][begins].dt.strftime("%a %d %b")
    figure.update_xaxes(tickvals=hours[begins].tolist(), ticktext=labels.tolist())
    title = f"{escape(study.name)}, {days[0]} to {days[-1]}"
    return figure.update_layout(
        title=title, height=140 + 150 * len(panels), template="plotly_white"
    )
