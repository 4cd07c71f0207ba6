"""Who gets what. Timetables and settings are stored as the optimizer's own JSON."""

from scheduler.models._accounts import ApiToken, ProviderIdentity
from scheduler.models._feeds import Feed
from scheduler.models._schedules import Edit, Frozen, Pulse, Run, RunKind, RunStatus, Schedule, Snapshot, to_json
from scheduler.models._switches import (
    Ask,
    AskStatus,
    Party,
    Proposal,
    ProposalStatus,
    RequestStatus,
    SwitchRequest,
    SwitchSearch,
)
from scheduler.models._uploads import RememberedMapping, Upload

__all__ = [
    "ApiToken",
    "Ask",
    "AskStatus",
    "Edit",
    "Feed",
    "Frozen",
    "Party",
    "Proposal",
    "ProposalStatus",
    "ProviderIdentity",
    "Pulse",
    "RememberedMapping",
    "RequestStatus",
    "Run",
    "RunKind",
    "RunStatus",
    "Schedule",
    "Snapshot",
    "SwitchRequest",
    "SwitchSearch",
    "Upload",
    "to_json",
]
