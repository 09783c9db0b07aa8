"""Finding the command that is asked for, and turning whatever it raises into a message."""

import errno
import sys
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib import import_module

import click

from exactbic.advice import in_flags
from exactbic.cli.output import WORDS, Status, fail, fail_in_json
from exactbic.errors import ExactBICError, suggestion

JOBS = {
    "Start": ("new",),
    "Check that it is truthful": ("certify", "prove", "search", "verify"),
    "Repair it, or find a better one": ("run", "design"),
    "Test another implementation": ("diff", "compare", "probe", "vectors"),
    "Follow the paper": ("audit", "equilibria", "study"),
    "Work with other tools": ("export", "schema"),
}
"""Every command, under what a user comes to do."""

_WRITE_FAILURES = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EPIPE, errno.EBADF, errno.EIO, errno.EAGAIN)


class _Commands(click.Group):
    """Imports only the command that is asked for, so that none pays for another's libraries."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return [name for names in JOBS.values() for name in names]

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command: click.Command = import_module(f"exactbic.cli.commands.{cmd_name}").command
        command.short_help = (command.help or "").partition("\n")[0]  # click would cut it off at the margin.
        return command

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, self.list_commands(ctx)))
        for job, names in JOBS.items():
            commands = {name: self.get_command(ctx, name) for name in names}
            with formatter.section(job):
                formatter.write_dl(
                    [(name.ljust(width), each.short_help or "") for name, each in commands.items() if each]
                )

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in (names := self.list_commands(ctx)) and not ctx.resilient_parsing:
            ctx.fail(f'there is no command "{args[0]}". {suggestion(args[0], names)}')
        ctx.meta[WORDS] = list(args)
        return super().resolve_command(ctx, args)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="exactbic")
@click.pass_obj
def _exactbic(once_loaded: Callable[[], None]) -> None:
    """An exact verifier for finite mechanisms.

    Exit status: 0 holds, 1 refuted, 2 could not decide. "exactbic COMMAND --help" has a command's options.
    """
    once_loaded()


@in_flags()
def dispatch(given: Sequence[str], once_loaded: Callable[[], None] = lambda: None) -> int:
    """The exit status of the command line `given`. It raises nothing.

    `once_loaded` is called after the command has been imported, and before it runs.
    """
    try:
        if sys.stdout is None:
            raise OSError(errno.EBADF, "standard output is closed")
        status = int(_exactbic.main(given, "exactbic", standalone_mode=False, obj=once_loaded))
        sys.stdout.flush()  # A verdict counts only once it has been delivered.
    except SystemExit:  # click and rich both exit with 1 when the reader of our output has gone.
        return Status.UNDECIDED
    except click.ClickException as error:
        with suppress(BaseException):
            error.show()
        return fail_in_json(error.format_message(), given)
    except BaseException as error:
        if message := _explain(error):
            return fail(message, given)
        with suppress(BaseException):
            traceback.print_exc()
        return fail(f"This is a fault in exactbic, and no verdict was reached: {error!r}", given)
    return status


def _explain(error: BaseException) -> str | None:
    """The message for `error`, unless it is a fault of ours."""
    if isinstance(error, ExactBICError):
        return str(error)
    if isinstance(error, click.Abort | KeyboardInterrupt):
        return "Interrupted."
    if isinstance(error, MemoryError):
        return str(error) or "There is not enough memory."
    if isinstance(error, OSError) and error.errno in _WRITE_FAILURES and error.filename is None:
        return f"The output could not be written: {error.strerror}. Send it somewhere else."
    return None
