"""An OpenID Connect provider on loopback, whose every answer a test can bend."""

import base64
import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, unquote_plus

import jwt
from cryptography.hazmat.primitives.asymmetric import rsa

CLIENT, SECRET = "fairslot", "a+secret/with=signs"
KEY, OTHER_KEY = (rsa.generate_private_key(65537, 2048) for _ in range(2))
ABSENT = object()


def present(claims):
    return {name: value for name, value in claims.items() if value is not ABSENT}


def public(key, **fields):
    return jwt.algorithms.RSAAlgorithm.to_jwk(key.public_key(), as_dict=True) | fields


class Provider(ThreadingHTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.issuer = f"http://127.0.0.1:{self.server_port}/realm"
        self.subject, self.email, self.nonce = "one", "", ""
        self.id_token, self.userinfo, self.configuration = {}, {}, {}
        self.method, self.clock, self.key, self.header = "post", 0, KEY, {"kid": "a"}
        self.keys = [public(KEY, kid="a")]
        self.has_discovery, self.signs_userinfo, self.is_down = True, False, False
        self.asked = []

    def endpoints(self):
        paths = {"AUTHORIZATION": "authorize", "TOKEN": "token", "USERINFO": "userinfo", "JWKS": "keys"}
        return {f"OIDC_{name}_URL": f"{self.issuer}/oauth/{path}" for name, path in paths.items()}

    def sign(self, claims):
        return jwt.encode(present({"iss": self.issuer, "aud": CLIENT} | claims), self.key, "RS256", self.header)

    def knows_client(self, form, authorization):
        if self.method == "post":
            return not authorization and form.get("client_secret") == SECRET
        pair = base64.b64decode(authorization.removeprefix("Basic ")).decode()
        pair = unquote_plus(pair) if self.method == "basic" else pair
        return "client_secret" not in form and pair == f"{CLIENT}:{SECRET}"

    def answer(self, path, form, authorization):
        self.asked.append(path)
        if self.is_down:
            return 503, {}
        if path == "/realm/.well-known/openid-configuration" and self.has_discovery:
            names = ("authorization_endpoint", "token_endpoint", "userinfo_endpoint", "jwks_uri")
            endpoints = dict(zip(names, self.endpoints().values(), strict=True))
            return 200, present({"issuer": self.issuer} | endpoints | self.configuration)
        if path == "/realm/oauth/keys":
            return 200, {"keys": self.keys}
        if path == "/realm/oauth/userinfo":
            claims = {"sub": self.subject, "email": self.email} | self.userinfo
            return 200, self.sign(claims) if self.signs_userinfo else present(claims)
        if path != "/realm/oauth/token":
            return 404, {}
        if not self.knows_client(form, authorization):
            return 401, {"error": "invalid_client"}
        now = int(time.time()) + self.clock
        claims = {"sub": self.subject, "iat": now, "nbf": now, "exp": now + 300, "nonce": self.nonce}
        return 200, {"access_token": "access", "token_type": "Bearer", "id_token": self.sign(claims | self.id_token)}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        form = dict(parse_qsl(self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()))
        status, reply = self.server.answer(self.path, form, self.headers.get("Authorization", ""))
        is_signed = isinstance(reply, str)
        self.send_response(status)
        self.send_header("Content-Type", "application/jwt" if is_signed else "application/json")
        self.end_headers()
        self.wfile.write((reply if is_signed else json.dumps(reply)).encode())

    do_POST = do_GET

    def log_message(self, *_):
        pass


@contextmanager
def serving(server):
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    try:
        yield server
    finally:
        server.shutdown()
        server.server_close()
