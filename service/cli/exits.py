"""The command's exit codes."""

SUCCESS, NO_OPTIMUM, BAD_INPUT, SERVER_FAILED, INTERRUPTED = 0, 1, 2, 3, 130
