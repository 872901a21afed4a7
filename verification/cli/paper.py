"""This module defines the command `tddv paper`."""

import typer

from verification.cli import options


def paper(report: options.Report = None, as_json: options.AsJson = False) -> None:
    """Recompute the paper's tables 1 to 4 and figures 4 to 6.

    The figures are in the report. The exit status is 0 when the three methods agree with one
    another, even if they differ from the values printed in the paper.
    """
    from tdd.reading.files import Batch
    from verification.cli.output import announce
    from verification.paper.curves import figure_curves
    from verification.paper.recompute import recompute
    from verification.render import exports, terminal
    from verification.render import paper as rendering

    found = recompute()
    batch = Batch()
    page = None if report is None else rendering.add_report(batch, report, found, figure_curves())
    batch.write()
    if as_json:
        print(exports.json_text(found.to_dict()))
    else:
        terminal.say(rendering.KEY)
        terminal.say()
        for title, rows in rendering.tables(found).items():
            terminal.say(title, "bold")
            terminal.show_table(rows, left=range(len(rows[0])))
        terminal.show_table(rendering.set_rows(found), left=(0, 1))
        terminal.say(rendering.summary(found))
        terminal.say_verdict(found.verdict, found.reason)
    if page is not None:
        announce(page)
    raise typer.Exit(found.verdict.exit_status)
