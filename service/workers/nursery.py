"""Where workers come from: one process loads the numerics once, and forks a warm worker on request.

That makes start-up as short as one import, and a replacement take milliseconds. This module needs only the standard
library, so that the loading can begin before anything else does.
"""

import os
import socket
import subprocess
import sys

MESSAGE_BYTES = 4096
_ONE_THREAD = dict.fromkeys(("NUMEXPR_MAX_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Nursery:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        self._control: socket.socket | None = None
        # Nothing is ever written here. Every worker watches it, and leaves when it closes, however this process ends.
        self._lifeline = os.pipe()

    def start(self) -> socket.socket:
        if self._process is not None and self._control is not None and self._process.poll() is None:
            return self._control
        self.stop()
        control, theirs = socket.socketpair()
        self._control = control
        # Workers run callers' formulas, so the keys stay out of their environment.
        environment = {name: value for name, value in os.environ.items() if not name.upper().startswith("LOWPOINT_")}
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", f"{__package__}.template", str(theirs.fileno())],
                stdin=self._lifeline[0],
                pass_fds=[theirs.fileno()],
                env=environment | _ONE_THREAD,
                start_new_session=True,  # so that Ctrl-C does not reach a worker before its request is done
            )
        control.setblocking(False)
        return control

    def hatch(self, orders: bytes) -> socket.socket:
        """The socket of a new worker, which speaks once it is ready. Raises OSError where none can be asked for."""
        ours, theirs = socket.socketpair()
        with theirs:
            try:
                socket.send_fds(self.start(), [orders.ljust(MESSAGE_BYTES)], [theirs.fileno()])
            except OSError:
                ours.close()
                raise
        return ours

    def stop(self) -> None:
        """Ends the forking process alone; workers that it has made go on."""
        if self._process is not None:
            self._process.kill()
            self._process.wait()
        if self._control is not None:
            self._control.close()
        self._process = self._control = None

    def close(self) -> None:
        self.stop()
        for end in self._lifeline:
            os.close(end)
