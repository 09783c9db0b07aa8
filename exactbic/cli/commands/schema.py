"""exactbic schema"""

import click

from exactbic.cli.options import json_option
from exactbic.cli.output import Status, print_json
from exactbic.cli.schemas import case_schema, report_schema


@click.command("schema")
@click.argument("subject", type=click.Choice(["case", "report"]))
@json_option
def command(subject: str, as_json: bool) -> Status:
    """Print the JSON Schema of a case, or of a report.

    The output is JSON with or without --json.
    """
    print_json(case_schema() if subject == "case" else report_schema())
    return Status.HOLDS
