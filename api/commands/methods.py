"""`fockcheck methods`."""

EXAMPLES = ("fockcheck methods",)


def command() -> int:
    """List the methods."""
    from fockcheck.reports.methods import METHODS
    from fockcheck.reports.terminal import print_table

    print_table(["method", "what it is"], [[m.name, m.summary] for m in METHODS.values()], text_columns=2)
    return 0
