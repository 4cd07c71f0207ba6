"""A new password lifts the lock that wrong ones earned."""

from axes.utils import reset
from django.contrib.auth.models import User


class LiftLock:
    """Django tells its password validators of each new password, whether a page or `changepassword` set it."""

    def validate(self, password: str, user: User | None = None) -> None:
        pass

    def get_help_text(self) -> str:
        return "A new password also unlocks your account."

    def password_changed(self, password: str, user: User | None = None) -> None:
        # With no name, axes would lift everyone's lock.
        if user and user.username:
            reset(username=user.username)
