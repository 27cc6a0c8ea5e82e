"""A `rediss://` broker gets the password only once its certificate has been checked."""

from contextlib import ExitStack, suppress

import httpx

from tests.jobs.certificates import write_certificate
from tests.jobs.installation import book
from tests.jobs.relay import Relay
from tests.jobs.servers import PASSWORD
from tests.system import eventually


def test_only_a_trusted_certificate_of_the_right_name_gets_the_password(scaled, tmp_path):
    right, misnamed = (write_certificate(tmp_path, name) for name in ("127.0.0.1", "127.0.0.2"))
    with ExitStack() as exits:

        def start(certificate, query="", **settings):
            relay = exits.enter_context(Relay(scaled.redis.port, certificate.server_side))
            url = f"rediss://:{PASSWORD}@127.0.0.1:{relay.port}/0{query}"
            return relay, exits.push(scaled.another("worker", broker_url=url, **settings))

        def complains(worker):
            with suppress(httpx.TransportError):
                return "MILLPLAN_BROKER_CA_FILE" in worker.http.get("/readyz").text

        scaled.occupy(scaled.gate())
        refused = [start(right), start(misnamed, broker_ca_file=misnamed.file)]
        relay, worker = start(right, "?ssl_check_hostname=true", broker_ca_file=right.file)
        assert scaled.lines("job started", scaled.solve(book()), [worker])
        assert PASSWORD.encode() in relay.heard
        for relay, worker in refused:
            eventually(lambda worker=worker: complains(worker))
            # Celery connects by itself, and has tried too.
            eventually(lambda worker=worker: "consumer: Cannot connect" in worker.log())
            assert relay.heard == b""
            assert PASSWORD not in worker.log()
