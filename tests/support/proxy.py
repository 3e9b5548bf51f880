"""A real nginx on loopback, which serves Lowpoint under /opt/."""

import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.programs import needs
from tests.support.server import wait_until

_CONFIGURATION = """
daemon off; master_process off; pid nginx.pid; events {{}}
http {{
  access_log off;
  client_body_temp_path body; proxy_temp_path proxy; fastcgi_temp_path f; uwsgi_temp_path u; scgi_temp_path s;
  server {{
    listen 127.0.0.1:{port};
    location /opt/ {{ proxy_pass {upstream}/; proxy_http_version 1.1; proxy_read_timeout {idle_seconds}s; }}
  }}
}}
"""


def _is_listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


@contextmanager
def behind_nginx(server, idle_seconds=60):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "nginx.conf").write_text(
            _CONFIGURATION.format(port=port, upstream=server.url, idle_seconds=idle_seconds)
        )
        with subprocess.Popen([needs("nginx"), "-p", folder, "-c", "nginx.conf", "-e", "error.log"]) as proxy:
            try:
                wait_until(lambda: _is_listening(port), what="nginx to listen")
                yield f"http://127.0.0.1:{port}/opt"
            finally:
                proxy.terminate()
