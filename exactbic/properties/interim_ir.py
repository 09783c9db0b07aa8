"""Interim individual rationality."""

from exactbic.properties.ex_post_ir import Loss
from exactbic.properties.judging.definition import Property
from exactbic.properties.judging.figures import UTILITY, Over

PROPERTY = Property(
    name="interim_ir",
    words="interim IR",
    meaning="no truthful agent expects to lose, once it knows its value",
    place=2,
    over=Over.EACH_TYPE,
    figure=UTILITY,
    witness=Loss,
    is_routine=True,
    stronger="ex_post_ir",
)
