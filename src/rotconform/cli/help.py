"""The help of `rotconform grade`: its flags, grouped by what a user wants to do."""

import click

_EXAMPLES = (
    "rotconform grade mylib",
    "rotconform grade mylib.so3:exp --effort quick --html report.html",
    "rotconform grade mylib --baseline baseline.json --update-baseline",
)
# Each flag has one line here. --help-all prints its own help instead, which may be longer.
_GROUPS = {
    "Choose what to grade": {
        "--op": "Such as exp, log or all. Default: detected.",
        "--dim": "Default: those from 2 to 6 that work.",
        "--dtype": "Such as float32. Default: detected.",
        "--derivatives": "Grade PyTorch's or JAX's, up to this order.",
        "--include": "Of a module, try only the names that match.",
        "--exclude": "Of a module, never call the names that match.",
        "--max-angle": "Leave out larger angles, in radians.",
    },
    "Grade code in another language": {
        "--command": "A program that answers one case a line.",
        "--answers": "A file of inputs and their answers.",
        "--vectors": "The test vectors that --answers answers.",
        "--columns": "The columns of --answers to read.",
    },
    "Search harder, or finish sooner": {
        "--effort": "quick, standard or deep. Default: standard.",
        "--cases": "The most cases for each function.",
        "--regime": "Grade only this family of inputs.",
        "--seed": "Try other inputs. Default: 0.",
        "--max-time": "Stop then, and report what was found.",
        "--timeout": "The longest that one call may take.",
        "--jobs": "Processes to use. Default: one for each core.",
        "--shard": "Do one of N parts, which `merge` joins.",
    },
    "Gate CI": {
        "--min-grade": "The lowest grade that passes. Default: B.",
        "--max-ratio": "Gate on this ratio of error to rounding.",
        "--extended": "Gate on the extended regimes too.",
        "--baseline": "Fail only on what is worse than in this file.",
        "--update-baseline": "Write this run's results to the baseline.",
        "--require": "Exit with 2 if a matching name isn't graded.",
        "--documented": "Note a limit that its own documents state.",
    },
    "Write reports (a FILE of - is standard output)": {
        "--html": "One page, with plots and tests to paste.",
        "--markdown": "For a pull request or a job's summary.",
        "--json": "For `replay`, `compare` and `merge`.",
        "--junit": "For a CI system's list of tests.",
        "--sarif": "For a code host to mark each finding's line.",
        "--badge": "An SVG of the worst grade.",
        "--source": "Don't look for each finding's source line.",
        "--verbose": "Show every table, and every case below A.",
    },
    "Get help": {
        "--help": "Show this message.",
        "--help-all": "Show every flag in full, conventions among them.",
    },
}
# Where the usual spelling is too wide for one line, or isn't the one that a user types.
_SHORT_SPELLINGS = {
    "--dtype": "--dtype NAME",
    "--effort": "--effort LEVEL",
    "--extended": "--extended",
    "--source": "--no-source",
}
_OTHERS = "Declare conventions and routes, which are otherwise worked out"
_ALL = "help_all"


class GroupedCommand(click.Command):
    """A command whose --help opens with examples and has the common flags, and whose --help-all has every flag."""

    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        self.format_usage(ctx, formatter)
        with formatter.section("Examples"):
            formatter.write("".join(f"  {example}\n" for example in _EXAMPLES))
        self.format_help_text(ctx, formatter)
        records = {max(one.opts, key=len): row for one in self.get_params(ctx) if (row := one.get_help_record(ctx))}
        for heading, summaries in _GROUPS.items():
            rows = {name: records.pop(name) for name in summaries}
            if not ctx.meta.get(_ALL):
                rows = {name: (_SHORT_SPELLINGS.get(name, rows[name][0]), text) for name, text in summaries.items()}
            with formatter.section(heading):
                formatter.write_dl(list(rows.values()))
        if ctx.meta.get(_ALL):
            with formatter.section(_OTHERS):
                formatter.write_dl(list(records.values()))


def _show_all(ctx: click.Context, _: click.Parameter, is_asked: bool) -> None:
    if is_asked:
        ctx.meta[_ALL] = True
        click.echo(ctx.get_help())
        ctx.exit()


help_all = click.option(
    "--help-all", is_flag=True, is_eager=True, expose_value=False, callback=_show_all, help="Show every flag in full."
)
