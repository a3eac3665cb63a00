"""Tell a failure of TLS from being offline."""

import ssl


def tls_failure(error: BaseException | None, remedy: str) -> str | None:
    """Describe the TLS error behind `error`, if there is one. `remedy` is for a certificate that is not trusted."""
    while error is not None and not isinstance(error, ssl.SSLError):
        error = error.__cause__ or error.__context__
    if isinstance(error, ssl.SSLCertVerificationError):
        advice = "Check this computer's clock" if error.verify_code in (9, 10) else remedy  # Not yet valid; expired.
        return f"the server's TLS certificate could not be verified ({error.verify_message}). {advice}"
    return None if error is None else f"the TLS connection failed ({error.reason}). Check the proxy or firewall"
