"""The report of a simulation."""

from pgmm_service.record.folder import RESULTS
from pgmm_service.record.simulation import SimulationProvenance, SimulationResults
from pgmm_service.report import scenarios, wording
from pgmm_service.report.figures import operating
from pgmm_service.report.figures.canvas import house_style
from pgmm_service.report.simulation_view import SimulationView
from pgmm_service.report.typesetter import Typesetter, archive, nothing_left_out


def render_simulation(results: SimulationResults, provenance: SimulationProvenance) -> bytes:
    """The PDF, with the results attached."""
    view = SimulationView(results)
    with house_style(), nothing_left_out():
        document = Typesetter().lay_out(
            "simulation.html",
            view=view,
            results=results,
            provenance=provenance,
            words=wording,
            say=scenarios,
            power_curves=operating.power_curves(view),
            box_plots=operating.box_plots,
        )
        return archive(document, {RESULTS: results.to_json()}, provenance.finished)
