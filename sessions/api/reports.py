"""Symptoms and readings, which need no session."""

from collections.abc import Mapping
from typing import Any

from django.utils.translation import gettext as _
from drf_spectacular.utils import OpenApiResponse, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.models import Alert, Patient
from prescriptions.models import SymptomReport
from prescriptions.readings import home
from prescriptions.safety import advice, holds, rules
from prescriptions.safety.rules import Rule
from prescriptions.safety.symptoms import rule_of
from sessions.api.base import ListeningView, PostThrottle
from sessions.api.errors import errors
from sessions.api.serializers import AnswerSerializer, ClockField, Number, SaidSerializer, stated_time
from sessions.recordings import feedback

URGENCIES = [urgency.name.lower() for urgency in Alert.Urgency]


class SymptomsSerializer(SaidSerializer):
    time = ClockField(required=False, help_text="Now, by default. With no offset, it is the patient's local time.")


class ValuesField(serializers.DictField):
    """A dangerous reading is not refused for a value beside it that is unknown, or for a pulse that is no number."""

    def run_child_validation(self, data: Any) -> dict[str, float | None]:
        kind, values = self.parent.initial_data.get("kind"), {}
        for name, value in data.items():
            try:
                values[name] = self.child.run_validation(value)
            except serializers.ValidationError:
                if kind == "weight":  # it may name another unit, so the number cannot be trusted
                    raise
                shown = name[:100].encode(errors="replace").decode()
                self.context["warnings"].append(_("“%s” is not a number, and was ignored.") % shown)
        return values


class ReadingSerializer(SaidSerializer):
    kind = serializers.ChoiceField(list(home.VALUES))
    values = ValuesField(
        child=Number(allow_null=True, min_value=-1e6, max_value=1e6),
        help_text="; ".join(f"{kind}: {', '.join(names)}" for kind, names in home.VALUES.items()),
    )
    time = ClockField(required=False, help_text="Now, by default. Give it, and a retry is safe.")
    confirmed = serializers.BooleanField(default=False, help_text="The patient's yes to an earlier `question`.")


class VerdictSerializer(AnswerSerializer):
    id = serializers.UUIDField(allow_null=True)
    urgency = serializers.ChoiceField(URGENCIES, allow_null=True, help_text="Null if it needs nobody's attention.")
    on_hold = serializers.BooleanField()


class ReadingVerdictSerializer(VerdictSerializer):
    question = serializers.CharField(
        allow_null=True, help_text="It does not count yet. Ask this, and on a yes send it again with `confirmed`."
    )


def _verdict(patient: Patient, rule: Rule | None) -> dict[str, object]:
    return {"urgency": rule and rule.urgency.name.lower(), "on_hold": holds.on_hold(patient)}


class Symptoms(ListeningView):
    """It has no throttle, and refuses nothing in which a symptom or a note can be found."""

    via = SymptomReport.Via.DEVICE

    @extend_schema(
        operation_id="report_symptoms",
        summary="Report symptoms or a note, with no session",
        request=SymptomsSerializer,
        responses={
            201: OpenApiResponse(VerdictSerializer, "It is stored, and on the worklist."),
            200: OpenApiResponse(VerdictSerializer, "There were no symptoms."),
            **errors(400, 401, 413, 415),
        },
    )
    def post(self, request: Request) -> Response:
        patient = self.own_patient("reported symptoms")
        body = self.body_as_sent()
        said = feedback.said_in(body, stated_time(body, "time", patient, self.warnings))
        heard = self.keep(feedback.hear(self.device, patient, said, via=self.via))
        self.warn_of_unknown_fields(SymptomsSerializer(), body)
        if heard.report is None:
            if said.symptoms is None:
                self.checked(SaidSerializer)  # broken JSON is named as that
                raise serializers.ValidationError({"symptoms": _("Give a list of symptoms, or a note.")})
            return Response({"id": None, **_verdict(patient, None)})
        return Response({"id": heard.report.pk, **_verdict(patient, rule_of(heard.report))}, 201)


class Readings(ListeningView):
    via = SymptomReport.Via.DEVICE
    throttle_classes = (PostThrottle,)
    throttle_scope = "readings"

    @extend_schema(
        operation_id="add_reading",
        summary="Enter a pressure, weight, pulse or oxygen level that was taken awake and at rest",
        request=ReadingSerializer,
        responses={
            201: OpenApiResponse(ReadingVerdictSerializer, "It is stored and judged."),
            202: OpenApiResponse(ReadingVerdictSerializer, "It is kept aside until its `question` is answered."),
            200: OpenApiResponse(ReadingVerdictSerializer, "It had arrived before."),
            **errors(400, 401, 413, 415, 429),
        },
    )
    def post(self, request: Request) -> Response:
        patient = self.own_patient("sent a reading")
        said = feedback.said_in(request.data, stated_time(request.data, "time", patient, self.warnings))
        report = self.keep(feedback.hear(self.device, patient, said, via=self.via)).report
        sent = self.checked(ReadingSerializer, patient)
        self._warn_of_unknown_values(sent["kind"], sent["values"])
        measurements = home.measurements_from(sent["kind"], sent["values"], sent.get("time"))
        first, *others = taken = home.take_readings(self.device, patient, measurements, sent["confirmed"])
        verdicts = [each.verdict for each in taken if each.verdict]
        fitting = [rules.OLD_DATA if verdict.is_old else verdict.rule for verdict in verdicts]
        fitting += [rule_of(report)] if report else []
        rule = rules.gravest(*fitting) if fitting else None
        self.advice = rule.advice(patient.clinic) if rule else ""
        if first.reading is None:
            if sent["kind"] != "weight":  # past the end of its scale, it may be grave as well as wrong
                self.advice = self.advice or advice.emergency_advice(patient.clinic)
            raise serializers.ValidationError({"values": first.refusal})
        self.warnings += [_("The pulse was not kept. %s") % each.refusal for each in others if each.refusal]
        answer = {"id": first.reading.pk, "question": first.question or None, **_verdict(patient, rule)}
        return Response(answer, 202 if first.question else 201 if first.is_new else 200)

    def _warn_of_unknown_values(self, kind: str, values: Mapping[str, float | None]) -> None:
        for name in values.keys() - home.VALUES[kind]:
            shown = name[:100].encode(errors="replace").decode()
            self.warnings.append(_("“%s” is not a value of this kind, and was ignored.") % shown)
