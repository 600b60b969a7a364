"""JSON Schemas of the specs and of `mechanism.yaml`."""

from contextlib import suppress
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from ecp_description.errors import InputError, unknown
from ecp_description.model import Mechanism
from ecp_synthesis.registry import FAMILIES, family

# Short forms that a field's validator may expand, with a sample to offer it.
_SHORT_FORMS: tuple[tuple[Any, dict[str, Any]], ...] = (
    ("auto", {"const": "auto"}),
    ([0, 0, 0], {"type": "array"}),
)


class _Generator(GenerateJsonSchema):
    """Admits the short forms that a field accepts beside its declared type."""

    def function_before_schema(self, schema: Any) -> dict[str, Any]:
        forms = [super().function_before_schema(schema)]
        for sample, form in _SHORT_FORMS if schema["function"]["type"] == "no-info" else ():
            with suppress(ValueError, TypeError):
                if schema["function"]["function"](sample) != sample:
                    forms.append(form)
        return forms[0] if len(forms) == 1 else {"anyOf": forms}


def schema(kind: str | None = None) -> dict[str, Any]:
    """Return the schema of one kind of spec, of `mechanism`, or by default of any spec."""
    dialect = {"$schema": GenerateJsonSchema.schema_dialect}
    if kind == "mechanism":
        return dialect | Mechanism.model_json_schema()
    if kind is not None and kind not in FAMILIES:
        raise InputError(unknown("kind", kind, [*FAMILIES, "mechanism"]))
    specs = {name: family(name)[0] for name in ([kind] if kind else FAMILIES)}
    references, shared = models_json_schema(
        [(spec, "validation") for spec in specs.values()], schema_generator=_Generator
    )
    # Conditions on `kind`, unlike a union, let an editor report against the right family alone.
    cases = [
        {
            "if": {"properties": {"kind": {"const": name}}, "required": ["kind"]},
            "then": references[spec, "validation"],
        }
        for name, spec in specs.items()
    ]
    return dialect | {
        "title": "ECP spec",
        "type": "object",
        "required": ["kind"],
        "properties": {"kind": {"enum": list(specs)}},
        "allOf": cases,
        **shared,
    }
