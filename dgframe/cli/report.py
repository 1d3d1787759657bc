"""dgframe report"""

from dgframe.cli.shared import Folder
from dgframe.report.console import say


def report(folder: Folder) -> None:
    """Make report.html again from any saved result."""
    from dgframe.report.page_file import renew_page

    say(f"Wrote {renew_page(folder)}")
