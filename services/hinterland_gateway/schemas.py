"""Describes the events in the OpenAPI document. The route parses them itself, to word its errors."""

from typing import Any, Literal

from pydantic import BaseModel, create_model
from pydantic.json_schema import models_json_schema

from hinterland.contracts.catalog import INCOMING
from hinterland.contracts.envelope import Envelope

_REFERENCE = "#/components/schemas/{model}"
_EXAMPLE = {
    "specversion": "1.0",
    "id": "booking-1",
    "source": "booking-system",
    "type": "hinterland.container.booked.v1",
    "subject": "Tilburg",
    "data": {
        "id": "HNTU1000002",
        "terminal": "Delta",
        "teu": 2,
        "eta": "2026-03-01",
        "call_date": "2026-03-09",
        "free_until": "2026-03-05",
        "demurrage_per_day": 60,
    },
}
_ONE_EVENT = {"$ref": _REFERENCE.format(model="Event")}

EVENTS_BODY = {
    "required": True,
    "content": {
        "application/cloudevents+json": {"schema": _ONE_EVENT, "example": _EXAMPLE},
        "application/cloudevents-batch+json": {"schema": {"type": "array", "items": _ONE_EVENT}, "example": [_EXAMPLE]},
    },
}


def event_schemas() -> dict[str, Any]:
    models: list[type[BaseModel]] = []
    for name, payload in INCOMING.items():
        fields: dict[str, Any] = {"type": Literal[name], "data": payload}
        models.append(create_model(f"{payload.__name__}Event", __base__=Envelope, **fields))
    references, schema = models_json_schema([(model, "validation") for model in models], ref_template=_REFERENCE)
    return {**schema["$defs"], "Event": {"oneOf": list(references.values())}}
