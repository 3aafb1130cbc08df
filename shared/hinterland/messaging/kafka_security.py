"""TLS and SASL for Kafka, from the settings. The broker's certificate and name are always verified."""

import ssl
from collections.abc import Iterator

from faststream.security import BaseSecurity, SASLPlaintext, SASLScram256, SASLScram512

from hinterland.errors import Fault, InputError, refuse
from hinterland.settings import PREFIX, Settings

_MECHANISMS = {"PLAIN": SASLPlaintext, "SCRAM-SHA-256": SASLScram256, "SCRAM-SHA-512": SASLScram512}
_FOR_SASL = ("kafka_username", "kafka_password")
_FOR_TLS = ("kafka_ca_file", "kafka_cert_file", "kafka_key_file")


def kafka_security(settings: Settings) -> BaseSecurity:
    refuse(_faults(settings))
    context = _tls_context(settings) if "SSL" in settings.kafka_security_protocol else None
    if settings.kafka_username is None or settings.kafka_password is None:
        return BaseSecurity(context)
    login = _MECHANISMS[settings.kafka_sasl_mechanism]
    return login(settings.kafka_username, settings.kafka_password.get_secret_value(), context)


def _faults(settings: Settings) -> Iterator[Fault]:
    """A setting that would be passed over is refused, since its user believes the connection to be protected."""
    protocol = settings.kafka_security_protocol
    chosen = f"HINTERLAND_KAFKA_SECURITY_PROTOCOL is {protocol}"
    for name in (*_FOR_SASL, *_FOR_TLS):
        is_used, is_set = ("SASL" if name in _FOR_SASL else "SSL") in protocol, getattr(settings, name) is not None
        if is_set and not is_used:
            yield Fault(PREFIX + name.upper(), f"has no effect, as {chosen}")
        if is_used and not is_set and name in _FOR_SASL:
            yield Fault(PREFIX + name.upper(), f"is not set, and {chosen}")
    if settings.kafka_key_file and not settings.kafka_cert_file:
        yield Fault("HINTERLAND_KAFKA_CERT_FILE", "is not set, and a key is of no use without its certificate")


def _tls_context(settings: Settings) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=settings.kafka_ca_file)
    except OSError as error:
        raise InputError.at("HINTERLAND_KAFKA_CA_FILE", f"is not a readable PEM file: {error.strerror}") from None
    try:
        if settings.kafka_cert_file:
            # With no password given, an encrypted key would make OpenSSL wait for one on the terminal.
            context.load_cert_chain(settings.kafka_cert_file, settings.kafka_key_file, password="")
    except OSError as error:
        cause = f"must be a PEM certificate, with its unencrypted key in it or in {PREFIX}KAFKA_KEY_FILE"
        raise InputError.at("HINTERLAND_KAFKA_CERT_FILE", f"{cause}: {error.strerror}") from None
    return context
