"""The `cgvm` command."""

import signal
import sys

from . import _native


def main() -> int:
    """Obey the command line, and give the exit status."""
    # Python's handler would only note a Ctrl-C, which the command answers itself.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["cgvm", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
