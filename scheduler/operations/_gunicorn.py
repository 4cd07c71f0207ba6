"""gunicorn, without its habit of running whatever is in the folder where it starts."""

from gunicorn.app.wsgiapp import WSGIApplication  # type: ignore[import-untyped]
from gunicorn.config import get_default_config_file  # type: ignore[import-untyped]


class Server(WSGIApplication):  # type: ignore[misc]
    def chdir(self) -> None:
        """gunicorn would put the folder first on `sys.path`, where any scheduler.py hides Fairslot's own."""

    def load_config_from_file(self, filename: str) -> None:
        """A gunicorn.conf.py that happens to lie there is some other project's."""
        if filename != get_default_config_file():
            super().load_config_from_file(filename)


if __name__ == "__main__":
    Server(prog="gunicorn").run()
