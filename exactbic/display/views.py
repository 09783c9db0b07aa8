"""Which function describes each kind of result. A new result derives from `Shown`, and gets a row here."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from operator import attrgetter
from pkgutil import resolve_name
from typing import Any, NamedTuple

from exactbic.display.content.notation import ROUNDED, Notation, written_in
from exactbic.display.content.outline import Document, Grid, Outline, Paragraph, Part, shortened
from exactbic.errors import InputError
from exactbic.shown import Shown, data_fields

_PAGE_SECTIONS, _NOTEBOOK_SECTIONS = 100, 6


class View(NamedTuple):
    """Functions in `content`, by name, so that showing one result does not import the libraries of the others."""

    module: str
    full: str
    priors: str | None = None
    """The attribute that has its priors, which show how the user writes numbers."""
    screen: str | None = None
    """Its short form, where that is more than the parts that are marked for the screen."""
    page: str | None = None
    """Its form with charts."""


_GENERAL = View("general.report", "describe_general", "market.marginals", "general_on_screen")

VIEWS = {
    "Report": View("certify.report", "describe_report", "priors", "report_on_screen", "report_on_page"),
    "AgentReport": View("certify.report", "describe_agent"),
    "MechanismReport": View("certify.report", "describe_verdicts"),
    "GeneralReport": _GENERAL,
    "RepairedReport": _GENERAL,
    "TransportedMechanism": View(
        "general.report", "describe_transported", "report.market.marginals", "transported_on_screen"
    ),
    "TypedResult": View("general.report", "describe_typed_run", "market.marginals"),
    "Design": View("general.design", "describe_design", "market.marginals"),
    "Vector": View("certify.report", "describe_vector", "instance.priors"),
    "IronedMechanism": View("mechanisms", "describe_ironed", "instance.priors", "ironed_on_screen", "ironed_on_page"),
    "SampledMechanism": View("mechanisms", "describe_sampled", "instance.priors"),
    "Plan": View("mechanisms", "describe_plan"),
    "Build": View("mechanisms", "describe_build", "mechanism.instance.priors"),
    "AdaptiveBuild": View("mechanisms", "describe_build", "mechanism.instance.priors"),
    "Result": View("mechanisms", "describe_run"),
    "Audit": View("oracle.audit", "describe_audit", "agents", page="oracle.audit_charts:audit_on_page"),
    "Comparison": View("oracle.comparison", "describe_comparison"),
    "Probe": View("oracle.probe", "describe_probe"),
    "Finding": View("search", "describe_finding", "report.priors"),
    "Proof": View("proof", "describe_proof", "instance.priors"),
    "Difference": View("difference", "describe_difference", "instance.priors"),
    "Play": View("equilibria", "describe_play"),
    "Equilibria": View("equilibria", "describe_equilibria"),
    "Expectations": View("studies", "describe_objective"),
    "Ironings": View("studies", "describe_ironings", "agents"),
    "Ratios": View("studies", "describe_ratios"),
    "RecursiveIroning": View("studies", "describe_recursion", "instance.priors"),
    "ContinuousIronings": View("continuous", "describe_closed_forms"),
}


class Pointers(NamedTuple):
    """How a reader asks for more."""

    full: str
    exact: str


IN_PYTHON = Pointers(".show(full=True)", ".show(exact=True)")


@dataclass(frozen=True)
class Showing:
    """A result, and what only the caller knows about how to show it."""

    result: Any
    details: Mapping[str, Any] = field(default_factory=dict)
    """For its describer, such as the verdict to lead with."""
    remarks: Sequence[str] = ()
    """Sentences to end with."""
    exact: bool = False
    priors: Iterable[Any] | None = None
    """For a result that does not hold its own."""

    def in_full(self) -> Document:
        return self._document(self._view.full)

    def on_screen(self, pointers: Pointers) -> Document:
        """The short form, which ends by saying how to get what it leaves out."""
        long = self._document(self._view.screen or self._view.full)
        short = replace(long, parts=list(shortened(long.parts)))
        hints = []
        if self._view.screen or short.parts != long.parts:
            hints.append(f"{pointers.full} shows the rest.")
        if short.has_rounded:
            hints.append(f"{ROUNDED} is rounded: {pointers.exact} has every digit.")
        return replace(short, parts=[*short.parts, Paragraph(" ".join(hints), "aside")]) if hints else short

    def on_page(self) -> Document:
        return self._document(self._view.page, _PAGE_SECTIONS) if self._view.page else self.in_full()

    def in_notebook(self) -> Document:
        return self._document(self._view.page, _NOTEBOOK_SECTIONS) if self._view.page else self.in_full()

    def in_tables(self) -> Document:
        """A result that is all sentences gets a table of its plain attributes."""
        document = self.in_full()
        return document if document.grids else replace(document, parts=[*document.parts, _attributes(self.result)])

    @property
    def _view(self) -> View:
        if not isinstance(self.result, Shown):
            kind = type(self.result).__name__
            raise InputError(f"a {kind} is no result. Give the file's path first, and then what certify returned.")
        return next(VIEWS[kind.__name__] for kind in type(self.result).__mro__ if Shown in kind.__bases__)

    def _document(self, function: str, *arguments: int) -> Document:
        name = function if ":" in function else f"{self._view.module}:{function}"
        describe = resolve_name(f"exactbic.display.content.{name}")
        notation = Notation.of(self._own_priors() or self.priors or (), exact=self.exact)
        with written_in(notation):
            outline: Outline = describe(self.result, *arguments, **self.details)
            parts: list[Part] = [*outline, *map(Paragraph, self.remarks)]
        return Document(getattr(self.result, "title", ""), parts, notation)

    def _own_priors(self) -> Any:
        try:
            return self._view.priors and attrgetter(self._view.priors)(self.result)
        except AttributeError:  # A search that found nothing has no report.
            return None


def as_text(result: Shown, *, full: bool = False, exact: bool = False) -> str:
    from exactbic.display.media.terminal import document_text

    showing = Showing(result, exact=exact)
    return document_text(showing.in_full() if full else showing.on_screen(IN_PYTHON))


def as_html(result: Shown) -> str:
    from exactbic.display.media.page import notebook_html

    return notebook_html(Showing(result).in_notebook())


def _attributes(result: Shown) -> Grid:
    rows = []
    for name in data_fields(result):
        if isinstance(value := getattr(result, name), str | int | Fraction):
            rows.append((name.replace("_", " "), value if isinstance(value, str | bool) else Fraction(value)))
    return Grid("", ["", "result"], rows)
