"""The proxy of Settings > Options > Network."""

from __future__ import annotations

from qgis.core import QgsApplication, QgsSettings
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkProxyFactory, QNetworkProxyQuery

from .pip import Proxy


def qgis_proxy(unlock: bool) -> Proxy | None:
    """`unlock` reads a login from QGIS's authentication database, which may ask for its master password."""
    settings = QgsSettings()
    if not settings.value("proxy/proxyEnabled", False, type=bool):
        return None

    def text(key: str) -> str:
        return str(settings.value(f"proxy/{key}", "") or "")

    if text("proxyType") in ("", "DefaultProxy"):
        found = QNetworkProxyFactory.systemProxyForQuery(QNetworkProxyQuery(QUrl("https://pypi.org")))
        proxy = found[0] if found else QNetworkProxy()
    else:
        kinds = QNetworkProxy.ProxyType
        kind = kinds.Socks5Proxy if text("proxyType") == "Socks5Proxy" else kinds.HttpProxy
        port = int(text("proxyPort")) if text("proxyPort").strip().isdecimal() else 0
        proxy = QNetworkProxy(kind, text("proxyHost").strip(), port, text("proxyUser"), text("proxyPassword"))
    if not proxy.hostName():
        return None
    if unlock and text("authcfg"):
        QgsApplication.authManager().updateNetworkProxy(proxy, text("authcfg"))
    scheme = "socks5h" if proxy.type() == QNetworkProxy.ProxyType.Socks5Proxy else "http"
    address = f"{scheme}://{proxy.hostName().split('://')[-1]}" + (f":{proxy.port()}" if proxy.port() else "")
    return Proxy(address, proxy.user(), proxy.password(), _bypassed(settings))


def _bypassed(settings: QgsSettings) -> tuple[str, ...]:
    lists = [settings.value(f"proxy/{key}") or [] for key in ("noProxyUrls", "proxyExcludedUrls")]
    urls = [url for urls in lists for url in (urls.split("|") if isinstance(urls, str) else urls)]
    return tuple(filter(None, (QUrl.fromUserInput(url).host() for url in urls)))
