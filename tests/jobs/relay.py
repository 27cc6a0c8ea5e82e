"""A TCP relay on loopback before one of the test's servers, which can fall silent or speak TLS."""

import asyncio
import threading
from contextlib import contextmanager, suppress


class Relay:
    """`heard` holds all that clients have sent."""

    def __init__(self, port, tls=None):
        self._port, self.heard = port, bytearray()
        self._is_silent, self._writers, self._lost = False, set(), set()
        self._loop = asyncio.new_event_loop()
        starting = asyncio.start_server(self._serve, "127.0.0.1", 0, ssl=tls)
        self._server = self._loop.run_until_complete(starting)
        self.port = self._server.sockets[0].getsockname()[1]
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        asyncio.run_coroutine_threadsafe(self._close(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    @contextmanager
    def failing_over(self):
        """Takes all and answers nothing. Afterwards only new connections work."""
        self._is_silent = True
        self._lost |= self._writers
        try:
            yield
        finally:
            self._is_silent = False

    async def _serve(self, from_client, to_client):
        from_server, to_server = await asyncio.open_connection("127.0.0.1", self._port)
        self._writers.add(to_client)
        if self._is_silent:
            self._lost.add(to_client)

        async def pump(reader, writer):
            with suppress(OSError):
                while data := await reader.read(65536):
                    if to_client in self._lost:
                        # The old server is gone, and its locks with it.
                        to_server.close()
                        continue
                    if writer is to_server:
                        self.heard += data
                    writer.write(data)
            if writer is to_server or to_client not in self._lost:
                writer.close()

        with suppress(asyncio.CancelledError):
            await asyncio.gather(pump(from_client, to_server), pump(from_server, to_client))
        to_client.transport.abort()
        to_server.close()

    async def _close(self):
        self._server.close()
        others = asyncio.all_tasks() - {asyncio.current_task()}
        for task in others:
            task.cancel()
        await asyncio.gather(*others, return_exceptions=True)
