from accounts.models.alert import Alert, Thresholds
from accounts.models.audit import AuditEvent
from accounts.models.clinic import Clinic, User
from accounts.models.contact import Call, Handout, Leaflet, LeafletFile, Message
from accounts.models.credentials import ClinicToken, Device, Invitation, PairingCode
from accounts.models.history import DetailChange
from accounts.models.mail import Mail
from accounts.models.patient import Patient

__all__ = [
    "Alert",
    "AuditEvent",
    "Call",
    "Clinic",
    "ClinicToken",
    "DetailChange",
    "Device",
    "Handout",
    "Invitation",
    "Leaflet",
    "LeafletFile",
    "Mail",
    "Message",
    "PairingCode",
    "Patient",
    "Thresholds",
    "User",
]
