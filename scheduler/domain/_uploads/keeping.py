"""Take a file in: check a small one at once, and put a large one by for a worker."""

import base64
import io
import zipfile

from cryptography.fernet import Fernet, InvalidToken
from django.contrib.auth.models import User
from django.utils.crypto import salted_hmac

from optimizer.errors import InvalidInputError
from scheduler.models import Run, Upload

MOST_UPLOADS_KEPT = 5
# Each is about what 10,000 rows of a timetable take.
LARGE_BYTES = 2 * 2**20
LARGE_UNPACKED_BYTES = 5 * 2**20
LARGE_LINES = 10_000


def is_large(data: bytes) -> bool:
    """Whether reading it could hold up a request. A damaged file is small, since it is refused at once."""
    if data.startswith(b"PK\x03\x04"):
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                return sum(member.file_size for member in archive.infolist()) > LARGE_UNPACKED_BYTES
        except (zipfile.BadZipFile, NotImplementedError, ValueError):
            return False
    return len(data) > LARGE_BYTES or max(data.count(b"\n"), data.count(b"\r")) > LARGE_LINES


def make_room(user: User) -> None:
    """Someone's oldest uploads go, other than those that a worker has yet to finish. Imported ones hold no file."""
    own = Upload.objects.filter(user=user, imported_json="")
    older = own.order_by("-created_at").values_list("pk", flat=True)[MOST_UPLOADS_KEPT:]
    own.filter(pk__in=list(older)).exclude(status__in=Run.ACTIVE).only("pk").delete()


def seal(upload: Upload, data: bytes) -> None:
    """A file that nobody has read may name students, so the database gets it only encrypted."""
    upload.data, upload.sealed = _cipher(upload).encrypt(data), True


def unseal(upload: Upload) -> bytes:
    try:
        return _cipher(upload).decrypt(bytes(upload.data))
    except InvalidToken as error:
        raise InvalidInputError(
            "The worker cannot open the file, as its SECRET_KEY differs from the site's. Upload the file again."
        ) from error


def _cipher(upload: Upload) -> Fernet:
    key = salted_hmac("fairslot upload", str(upload.pk), algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))
