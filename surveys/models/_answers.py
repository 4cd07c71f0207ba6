"""What instructors are asked, and what they answer."""

from datetime import date

from django.db import models
from django.utils import timezone

from surveys.models._requests import Section, Survey
from surveys.models._terms import BlockedTime


class Questionnaire(models.Model):
    """One department's link to one instructor, with the `answer` as it is and as it was last `accepted`.

    `instructor` is their name when it was made, which the school's list leads on to today's.
    The token is kept as it is, so that the link can be shown again and outlives a restore under another secret key.
    Revoking the link clears it. `blocks` are those that came from the accepted answer.
    """

    survey = models.ForeignKey(Survey, models.CASCADE, related_name="questionnaires")
    instructor = models.TextField()
    email = models.EmailField(blank=True)
    token = models.CharField(max_length=64, unique=True, null=True, blank=True)
    expires_on = models.DateField(null=True, blank=True)
    follows_deadline = models.BooleanField(default=False)
    mailed_at = models.DateTimeField(null=True, blank=True)
    answer = models.JSONField(default=dict, blank=True)
    answered_at = models.DateTimeField(null=True, blank=True)
    is_set_aside = models.BooleanField(default=False)
    accepted = models.JSONField(default=dict, blank=True)
    accepted_at = models.DateTimeField(null=True, blank=True)
    blocks = models.ManyToManyField(BlockedTime, blank=True, related_name="+")

    class Meta:
        ordering = ("pk",)

    def __str__(self) -> str:
        return self.instructor

    @property
    def last_day(self) -> date | None:
        """None until a link has been made."""
        deadline = self.survey.term.deadline
        return deadline if self.follows_deadline and deadline else self.expires_on

    @property
    def works(self) -> bool:
        return bool(self.token and self.last_day and timezone.localdate() <= self.last_day)

    @property
    def is_revoked(self) -> bool:
        return bool(self.expires_on and not self.token)


class ReplacedRanks(models.Model):
    """The department's `own` choices of time for a section, and those that accepted answers have `written` over them.

    So the department's come back when an instructor withdraws theirs.
    """

    section = models.OneToOneField(Section, models.CASCADE, related_name="+")
    own = models.JSONField(default=list, blank=True)
    written = models.JSONField(default=list, blank=True)

    def __str__(self) -> str:
        return str(self.section)
