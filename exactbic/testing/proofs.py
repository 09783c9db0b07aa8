"""The assertion that needs z3, apart from those that do not."""

from typing import Any

from exactbic.display.views import Showing
from exactbic.formats.cases.subject import Function, Subject
from exactbic.lazy import with_keywords_of
from exactbic.proof.proving import UNNAMED, prove
from exactbic.proof.result import Proof, not_decided
from exactbic.properties.demands import Requirement
from exactbic.testing.asserts import message_of, warn_all
from exactbic.testing.failures import RefutedError, UndecidedError


@with_keywords_of(prove)
def assert_proved(subject: Subject | Function, statement: Requirement = UNNAMED, **options: Any) -> Proof:
    """Demand that a property is proved for every bid. It takes the options of `prove`. Undecided is a failure too.

    With no `statement`, a case's own demands are made too. One of those that cannot be decided gives a warning.

    >>> proof = assert_proved("cases/second-price.toml", "ex-post-ir", agents=[2, 3])
    """
    __tracebackhide__ = True
    proof = prove(subject, statement, **options)
    if not proof:
        raise (RefutedError if proof.status == "refuted" else UndecidedError)(message_of(Showing(proof).in_full()))
    undecided = [not_decided(demand) for demand in proof.demands or () if demand.status == "undecided"]
    warn_all([*proof.warnings, *undecided], stacklevel=3)
    return proof
