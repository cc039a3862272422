"""Plays songs on a buzzer, through "trkc serve".

    from trkc import Buzzer

    buzzer = Buzzer()
    buzzer.play("doorbell", priority=5, expires=10)
    print(buzzer.play("C6:8 E6 G6", wait=True).outcome)
"""

from __future__ import annotations

import http.client
import json
import os
import socket
import urllib.parse
from typing import Any, Dict, List, Optional, Union

__all__ = ["Buzzer", "NoServerError", "Result", "TrkcError"]

_DEFAULT_URL = "http://127.0.0.1:8462"
# The server gives a song 30 s to compile.
_TIMEOUT_S = 45.0
_LONGEST_NAME = 255

Json = Dict[str, Any]


class TrkcError(Exception):
    """The server refused a request, or a song failed. `status` is HTTP's."""

    def __init__(self, message: str, hint: Optional[str] = None, status: Optional[int] = None) -> None:
        super().__init__(f"{message} ({hint})" if hint else message)
        self.message = message
        self.hint = hint
        self.status = status


class NoServerError(TrkcError, ConnectionError):
    """The server cannot be reached."""


class Result(str):
    """How a song ended: "played", "stopped", "expired" or "displaced". Without `wait` it is "queued"."""

    id: int
    outcome: Optional[str]
    warnings: List[Json]

    @classmethod
    def _of(cls, reply: Json) -> Result:
        result = cls(reply.get("outcome") or "queued")
        result.id = reply["id"]
        result.outcome = reply.get("outcome")
        result.warnings = reply["warnings"]
        return result


class Buzzer:
    """`url` and `token` default to TRKC_URL and TRKC_TOKEN, and then to this machine."""

    def __init__(self, url: Optional[str] = None, token: Optional[str] = None) -> None:
        url = url or os.environ.get("TRKC_URL") or _DEFAULT_URL
        self.url = url if "://" in url else f"http://{url}"
        self._token = token or os.environ.get("TRKC_TOKEN")
        self._tone: Optional[http.client.HTTPResponse] = None

    def play(
        self,
        song: Union[str, bytes, os.PathLike[str]],
        *,
        wait: bool = False,
        priority: Optional[float] = None,
        expires: Optional[float] = None,
        volume: Optional[float] = None,
        loop: Union[bool, int, None] = None,
        **more: Union[str, float],
    ) -> Result:
        """Plays a song's name, a song's text, or a file given as bytes or a Path.

        `more` takes the server's other parameters. Write `for_` and `from_` for "for" and "from".
        """
        query = _query(wait=wait, priority=priority, expires=expires, volume=volume, loop=loop, **more)
        if isinstance(song, os.PathLike):
            with open(song, "rb") as file:
                song = file.read()
        no_such_name = None
        if isinstance(song, str) and 0 < len(song) <= _LONGEST_NAME and "\n" not in song:
            try:
                return Result._of(self._ask("POST", f"/play/{_escape(song)}{query}", wait=wait))
            except TrkcError as error:
                if error.status != 404:
                    raise
                no_such_name = error
        body = song.encode() if isinstance(song, str) else song
        try:
            return Result._of(self._ask("POST", f"/play{query}", body, wait))
        except TrkcError as error:
            # One word that is no tune was meant as a name.
            if no_such_name and error.status == 400 and len(body.split()) == 1 and b":" not in body:
                raise no_such_name from None
            raise

    def tone(
        self, note: Union[str, float], *, priority: Optional[float] = None, volume: Optional[float] = None
    ) -> None:
        """Sounds a note until `stop`, the next `tone`, or the end of this program.

        As in gpiozero, a whole number from 1 to 127 is a MIDI note, and any other number is Hz.
        """
        is_midi = isinstance(note, int) and 0 < note <= 127
        name = f"m{note}" if is_midi else note if isinstance(note, str) else str(float(note))
        # The server holds the note for as long as this answer stays open.
        answer = self._send("POST", f"/tone/{_escape(name)}{_query(priority=priority, volume=volume)}")
        self.close()
        self._tone = answer

    def stop(self, id: Optional[int] = None) -> None:
        """Silences the buzzer and empties the queue, other programs' songs too. With an id, stops that song."""
        self.close()
        self._ask("POST", "/stop" if id is None else f"/stop/{id}")

    def status(self, id: Optional[int] = None) -> Json:
        """What is playing and waiting, or what became of one song."""
        return self._ask("GET", "/status" if id is None else f"/status/{id}")

    def close(self) -> None:
        """Ends this buzzer's tone. Songs play on."""
        if self._tone:
            self._tone.close()
        self._tone = None

    def __enter__(self) -> Buzzer:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _ask(self, method: str, path: str, body: bytes = b"", wait: bool = False) -> Json:
        return self._read(self._send(method, path, body, wait))

    def _send(self, method: str, path: str, body: bytes = b"", wait: bool = False) -> http.client.HTTPResponse:
        url = urllib.parse.urlsplit(self.url)
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        connection = kind(url.netloc, timeout=_TIMEOUT_S)
        # With "close", the answer owns the socket, and closing it hangs up.
        headers = {"Connection": "close"}
        if self._token:
            headers["Authorization"] = f"Bearer {self._token}"
        try:
            connection.request(method, url.path.rstrip("/") + path, body, headers)
            if wait:
                # A song may take any time, so only a server that has gone ends the wait.
                connection.sock.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
                connection.sock.settimeout(None)
            answer = connection.getresponse()
        except (OSError, http.client.HTTPException) as error:
            connection.close()
            raise self._no_server(error) from None
        if answer.status < 300:
            return answer
        reply = self._read(answer)
        hints = [found["hint"] for found in reply.get("diagnostics", []) if found["severity"] == "error"]
        hint = hints[0] if hints else reply.get("hint")
        raise TrkcError(reply.get("error", answer.reason), hint, answer.status)

    def _read(self, answer: http.client.HTTPResponse) -> Json:
        try:
            with answer:
                reply: Json = json.load(answer)
            return reply
        except (OSError, ValueError, http.client.HTTPException) as error:
            raise self._no_server(error) from None

    def _no_server(self, cause: Exception) -> NoServerError:
        hint = 'start one with "trkc serve" or "sudo systemctl enable --now trkc-serve", or set TRKC_URL'
        return NoServerError(f"no trkc server answers at {self.url}: {cause}", hint)


def _escape(text: str) -> str:
    return urllib.parse.quote(text, safe="")


def _query(**parameters: Union[str, float, None]) -> str:
    given = {name.rstrip("_"): value for name, value in parameters.items() if value is not None}
    return "?" + urllib.parse.urlencode(given)
