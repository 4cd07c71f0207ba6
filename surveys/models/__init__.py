"""What the school has and wants. Changes go through the functions in `surveys.domain`, which keep the log."""

from surveys.models._answers import Questionnaire, ReplacedRanks
from surveys.models._history import Origin, PastAllocation, PastMeeting, PastTerm, TimetableFile
from surveys.models._instructors import Instructor
from surveys.models._messages import LogEntry, Mail, Notice
from surveys.models._requests import PART_CHOICES, Arrangement, Programme, Removal, Rule, Section, Survey
from surveys.models._school import COLOURS, Department, Invitation, Member, Preferences, Role
from surveys.models._terms import BlockedTime, Room, Term, TermTime, Travel, Weekly, _random_key

__all__ = [
    "COLOURS",
    "PART_CHOICES",
    "Arrangement",
    "BlockedTime",
    "Department",
    "Instructor",
    "Invitation",
    "LogEntry",
    "Mail",
    "Member",
    "Notice",
    "Origin",
    "PastAllocation",
    "PastMeeting",
    "PastTerm",
    "Preferences",
    "Programme",
    "Questionnaire",
    "Removal",
    "ReplacedRanks",
    "Role",
    "Room",
    "Rule",
    "Section",
    "Survey",
    "Term",
    "TermTime",
    "TimetableFile",
    "Travel",
    "Weekly",
    "_random_key",
]
