"""Where other machines can reach this server. Finding out sends no packet."""

import re
import socket
from ipaddress import ip_address
from urllib.parse import urlsplit

import psutil
import streamlit as st

_EVERY_INTERFACE = ("", "0.0.0.0", "::")
_VIRTUAL = re.compile(
    r"docker|br-|bridge|veth|virbr|lxc|lxd|podman|vm|vbox|virtualbox|u?tun|tap|wg|ppp|zt|tailscale|.*vpn", re.IGNORECASE
)
"""The names of interfaces that lead to containers, virtual machines and private tunnels, and seldom to a room."""


def is_served_to_a_network() -> bool:
    return _listening_on() in _EVERY_INTERFACE or not _is_local(_listening_on())


def network_urls(requested: str) -> list[str]:
    """Return the app's addresses on the network, the likeliest first. `requested` is the one that a browser used."""
    used = urlsplit(requested)
    if used.hostname and not _is_local(used.hostname):
        origins = [f"{used.scheme}://{used.netloc}"]
    else:
        scheme, port = "https" if st.get_option("server.sslCertFile") else "http", st.get_option("server.port")
        hosts = _interface_addresses() if _listening_on() in _EVERY_INTERFACE else [_listening_on()]
        origins = [f"{scheme}://{f'[{host}]' if ':' in host else host}:{port}" for host in hosts]
    return [f"{origin}/{st.get_option('server.baseUrlPath').strip('/')}".rstrip("/") for origin in origins]


def _listening_on() -> str:
    return st.get_option("server.address") or ""


def _is_local(host: str) -> bool:
    """Does this name or address mean "this machine" on every machine?"""
    try:
        return ip_address(host).is_loopback or ip_address(host).is_unspecified
    except ValueError:
        return host.lower().rstrip(".").split(".")[-1] == "localhost" or host.startswith("unix://")


def _interface_addresses() -> list[str]:
    """The IPv4 addresses of the interfaces that are up. Virtual ones, and those that no router gave out, come last."""
    is_up = {name: status.isup for name, status in psutil.net_if_stats().items()}
    found = [
        (bool(_VIRTUAL.match(name)), ip_address(entry.address).is_link_local, entry.address)
        for name, entries in psutil.net_if_addrs().items()
        for entry in entries
        if entry.family == socket.AF_INET and is_up.get(name, True) and not _is_local(entry.address)
    ]
    return [address for *_, address in sorted(found, key=lambda each: each[:2])]
