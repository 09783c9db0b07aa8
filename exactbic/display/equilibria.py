"""Equilibria and strategy profiles on a terminal."""

from exactbic.display.grids import Cell, Grid
from exactbic.display.sentences import counted, figure, lie_sentence
from exactbic.display.studies import agents_title, say_caveats, say_finding
from exactbic.display.terminal import say, show_grid
from exactbic.model.instance import Instance
from exactbic.rational import show_all, show_count
from exactbic.studies.equilibria import Equilibria, Play


def show_play(instance: Instance, play: Play) -> None:
    if play.witness:
        say_finding(f"Not an equilibrium. {lie_sentence(play.witness, instance.names)}", False)
    else:
        say_finding("An equilibrium. No agent gains by another bid, at any value.", True)
    say(f"Regret {figure(play.regret)}, welfare {figure(play.welfare)}, revenue {figure(play.revenue)}.")
    alike: dict[object, tuple[list[str], list[tuple[Cell, ...]]]] = {}
    for name, prior, utilities, regrets in zip(
        instance.names, instance.priors, play.utilities, play.regrets, strict=True
    ):
        rows: list[tuple[Cell, ...]] = list(zip(prior.values, utilities, regrets, strict=True))
        alike.setdefault(tuple(rows), ([], rows))[0].append(name)
    for names, rows in alike.values():
        show_grid(Grid(agents_title(names), ["value", "utility", "regret"], rows))
    say_caveats(play.notes, play.not_checked)


def show_equilibria(instance: Instance, found: Equilibria) -> None:
    what = f"pure Bayes-Nash equilibri{'um' if found.count == 1 else 'a'}"
    among = counted(found.strategy_profiles, "strategy profile")
    say_finding(f"{show_count(found.count) if found.count else 'No'} {what} among {among}.", bool(found.count))
    summary: list[list[Cell]] = [
        ["optimal welfare", found.optimal_welfare],
        ["welfare on the true values", found.truthful_welfare],
        ["the same, ironed", found.ironed_welfare],
    ]
    if found.best and found.worst:
        summary += [
            ["welfare of the best equilibrium", found.best.welfare],
            ["welfare of the worst", found.worst.welfare],
            ["price of stability", found.price_of_stability],
            ["price of anarchy", found.price_of_anarchy],
        ]
    show_grid(Grid(instance.title, ["", "expected"], summary))
    if found.equilibria:
        header = [
            f"{name} at {show_all(prior.values)}" for name, prior in zip(instance.names, instance.priors, strict=True)
        ]
        rows: list[list[Cell]] = [
            [*map(show_all, one.strategies), one.welfare, one.revenue] for one in found.equilibria
        ]
        show_grid(Grid("Each agent's bids at its values", [*header, "welfare", "revenue"], rows))
    if left := found.count - len(found.equilibria):
        say(f"... and {show_count(left)} more. --list {found.count} shows them all.")
    mixed = 'Mixed equilibria are not covered. "exactbic export CASE --efg FILE" writes the game for Gambit\'s solvers.'
    say_caveats(
        [*found.notes, mixed], {key: why for key, why in found.not_checked.items() if key != "mixed_equilibria"}
    )
