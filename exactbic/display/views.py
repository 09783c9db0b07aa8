"""Which function describes each kind of result. A new result derives from `Shown`, and gets a row here."""

from pkgutil import resolve_name
from typing import NamedTuple

from exactbic.display.content.outline import Outline
from exactbic.shown import Shown


class View(NamedTuple):
    """Functions of a result, by name, so that showing one result does not import the libraries of the others."""

    outline: str
    """In `content`: what to say about it."""
    page: str | None = None
    """In `media`: its HTML, where that is more than the outline."""


VIEWS = {
    "Report": View("report:describe_report", page="page:report_fragment"),
    "GeneralReport": View("general.report:describe_general"),
    "RepairedReport": View("general.report:describe_general"),
    "TransportedMechanism": View("general.report:describe_transported"),
    "TypedResult": View("general.report:describe_typed_run"),
    "Design": View("general.design:describe_design"),
    "Vector": View("report:describe_vector"),
    "IronedMechanism": View("mechanisms:describe_ironed"),
    "SampledMechanism": View("mechanisms:describe_sampled"),
    "Plan": View("mechanisms:describe_plan"),
    "Build": View("mechanisms:describe_build"),
    "AdaptiveBuild": View("mechanisms:describe_build"),
    "Result": View("mechanisms:describe_run"),
    "Audit": View("oracle.audit:describe_audit", page="audit_page:audit_fragment"),
    "Comparison": View("oracle.comparison:describe_comparison"),
    "Probe": View("oracle.probe:describe_probe"),
    "Finding": View("search:describe_finding"),
    "Proof": View("proof:describe_proof"),
    "Difference": View("difference:describe_difference"),
    "Play": View("equilibria:describe_play"),
    "Equilibria": View("equilibria:describe_equilibria"),
    "Expectations": View("studies:describe_objective"),
    "Ironings": View("studies:describe_ironings"),
    "Ratios": View("studies:describe_ratios"),
    "RecursiveIroning": View("studies:describe_recursion"),
    "ContinuousIronings": View("continuous:describe_closed_forms"),
}


def as_text(result: Shown) -> str:
    from exactbic.display.media.terminal import outline_text

    return outline_text(_outline(result))


def as_html(result: Shown) -> str:
    from exactbic.display.media.markup import outline_fragment

    if page := _view(result).page:
        return str(resolve_name(f"exactbic.display.media.{page}")(result))
    return outline_fragment(_outline(result))


def _outline(result: Shown) -> Outline:
    outline: Outline = resolve_name(f"exactbic.display.content.{_view(result).outline}")(result)
    return outline


def _view(result: Shown) -> View:
    return next(VIEWS[kind.__name__] for kind in type(result).__mro__ if Shown in kind.__bases__)
