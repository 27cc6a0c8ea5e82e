"""Exits with 0 if this container's process is ready. Otherwise it prints what is missing."""

import http.client
import os
import sys

connection = http.client.HTTPConnection("127.0.0.1", int(os.environ["MILLPLAN_PORT"]), timeout=8)
try:
    connection.request("GET", "/readyz")
    answer = connection.getresponse()
except OSError as error:
    sys.exit(f"No answer: {error}")
sys.exit(0 if answer.status == 200 else answer.read().decode())
