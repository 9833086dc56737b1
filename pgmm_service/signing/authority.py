"""Asks a time-stamp authority for a token, at the address that the user gave and no other."""

import base64
import http.client
import re
import secrets
import threading
from concurrent.futures import Future
from contextlib import closing
from urllib.parse import unquote_to_bytes, urlsplit

from asn1crypto import core, tsp

from pgmm_service.errors import PgmmError
from pgmm_service.signing.faults import TokenError
from pgmm_service.signing.time_stamps import TimeStamp, read_token

PATIENCE_SECONDS = 30
# A signature keeps this much room for its token. One with a chain of three has about 6,000 bytes.
MAX_REPLY_BYTES = 32_000


class TimeStampAuthority:
    """Messages name it by host alone, since any other part of an address may hold a secret."""

    def __init__(self, url: str) -> None:
        try:
            self._url = parts = urlsplit(url)
            # An @ further on means that a password with a / in it was read as the host.
            usable = re.fullmatch("[!-~]+", url) and url.count("@") == parts.netloc.count("@")
            usable = usable and parts.scheme in ("http", "https") and parts.port != 0
        except ValueError:
            usable = False
        if not (usable and self._url.hostname):
            raise PgmmError(
                "--tsa must be an http:// or https:// address, in ASCII and without spaces. "
                "Percent-encode any punctuation in a user name or password"
            )
        self._host = self._url.netloc.rpartition("@")[2]

    def stamp(self, digest: bytes) -> TimeStamp:
        """A checked token for a SHA-256 digest, which is sent with only a random number."""
        nonce = secrets.randbits(63)
        imprint = {"hash_algorithm": {"algorithm": "sha256"}, "hashed_message": digest}
        request = {"version": 1, "message_imprint": imprint, "nonce": nonce, "cert_req": True}
        token = self._token_in(self.ask(tsp.TimeStampReq(request).dump()))
        try:
            stamp = read_token(token, digest)
        except TokenError as error:
            raise self._failure(f"sent a time stamp that {error}") from None
        if stamp.nonce != nonce:
            raise self._failure("sent a time stamp for another request: its nonce differs")
        return stamp

    def ask(self, request: bytes) -> bytes:
        """The body of the reply."""
        # A socket's time-out covers neither looking up a name nor a reply that trickles in.
        reply: Future[tuple[int, bytes]] = Future()
        threading.Thread(target=self._post, args=(request, reply), daemon=True).start()
        try:
            code, body = reply.result(PATIENCE_SECONDS)
        except TimeoutError:
            raise self._failure(f"did not answer within {PATIENCE_SECONDS} seconds") from None
        except http.client.HTTPException:
            raise self._failure("did not give a whole HTTP reply") from None
        except (OSError, UnicodeError) as error:
            cause = getattr(error, "strerror", None) or error
            raise self._failure(f"cannot be reached: {cause}") from None
        if code != http.client.OK:
            status = f"{code} {http.client.responses.get(code, '')}".strip()
            redirect = ", and pgmm follows no redirect" * (300 <= code < 400)
            raise self._failure(f"answered with HTTP status {status}{redirect}")
        if len(body) > MAX_REPLY_BYTES:
            raise self._failure(f"sent over {MAX_REPLY_BYTES:,} bytes, too many for a time stamp")
        return body

    def _post(self, request: bytes, reply: Future[tuple[int, bytes]]) -> None:
        """http.client, unlike urllib, knows neither proxies nor redirects."""
        url, headers = self._url, {"Content-Type": "application/timestamp-query"}
        if url.username is not None:
            secret = unquote_to_bytes(f"{url.username}:{url.password or ''}")
            headers["Authorization"] = f"Basic {base64.b64encode(secret).decode()}"
        kind = http.client.HTTPSConnection if url.scheme == "https" else http.client.HTTPConnection
        target = (url.path or "/") + (f"?{url.query}" if url.query else "")
        try:
            with closing(kind(self._host, timeout=PATIENCE_SECONDS)) as connection:
                connection.request("POST", target, request, headers)
                with connection.getresponse() as response:
                    reply.set_result((response.status, response.read(MAX_REPLY_BYTES + 1)))
        except Exception as error:
            reply.set_exception(error)

    def _token_in(self, reply: bytes) -> bytes:
        try:
            # asn1crypto's TimeStampResp cannot read a refusal, which has no token.
            parts = core.Sequence.load(reply, strict=True)
            said = tsp.PKIStatusInfo.load(parts[0].dump()).native
            if said["status"] in ("granted", "granted_with_mods"):
                return bytes(parts[1].dump())
        except (ValueError, TypeError, LookupError):
            raise self._failure("sent something that is not an RFC 3161 reply") from None
        causes = [said["status"], *sorted(map(str, said["fail_info"] or ()))]
        causes += said["status_string"] or ()
        raise self._failure("refused: " + " ".join("; ".join(map(str, causes)).split())[:300])

    def _failure(self, what: str) -> PgmmError:
        return PgmmError(f"the time-stamp authority at {self._host} {what}. Nothing was written")
