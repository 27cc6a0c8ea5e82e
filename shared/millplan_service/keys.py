"""API keys, their names, and what their roles allow."""

import re
from typing import Annotated, Literal, get_args

from pydantic import AfterValidator, BaseModel, SecretStr, model_validator

Role = Literal["plan", "read", "metrics"]
ROLES: frozenset[Role] = frozenset(get_args(Role))
NAME = re.compile(r"[\w.-]{1,64}", re.ASCII)

_CALCULATION = re.compile(r"/v1/[^/]+/[^/]+/(evaluate|import|export)")
"""These are posted because they need a body. They store nothing."""


def _fits_a_header(key: SecretStr) -> SecretStr:
    if not re.fullmatch("[!-~]+", key.get_secret_value()):
        raise ValueError("use only ASCII letters, digits and punctuation, with no spaces")
    return key


Secret = Annotated[SecretStr, AfterValidator(_fits_a_header)]


class Key(BaseModel, frozen=True):
    """The services' secret has no name: it is the gateway's, which says for whom it calls."""

    name: str | None
    roles: frozenset[Role]
    secret: Secret

    @model_validator(mode="before")
    @classmethod
    def _read(cls, entry: object) -> object:
        if not isinstance(entry, str):
            return entry
        name, roles, secret = [*entry.split(":", 2), "", ""][:3]
        if not (NAME.fullmatch(name) and ROLES.issuperset(roles.split("+")) and secret):
            raise ValueError(
                "write each entry as name:role:key. A name is letters, digits and ._-, and a role "
                "is plan, read or metrics, or several with + between them"
            )
        return {"name": name, "roles": roles.split("+"), "secret": secret}

    def may(self, role: Role) -> bool:
        return role in self.roles or (role == "read" and "plan" in self.roles)


def role_needed(method: str, path: str) -> Role:
    """A rule and not a list, so that a new route which changes anything needs `plan`."""
    if path == "/metrics":
        return "metrics"
    is_calculation = method == "POST" and _CALCULATION.fullmatch(path)
    return "read" if method in ("GET", "HEAD") or is_calculation else "plan"
