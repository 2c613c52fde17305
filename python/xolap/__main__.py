"""The `xolap` command."""

import os
import signal
import sys

from . import _native


def main() -> int:
    # Python's own handler would only take note of Ctrl-C, and act once the command had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    # `serve` starts this process's executable again, which is the interpreter outside any virtual environment.
    os.environ["PYTHONPATH"] = os.path.dirname(os.path.dirname(__file__))
    return _native.command_line(["xolap", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
