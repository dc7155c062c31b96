"""The proxy of Settings > Options > Network."""

from __future__ import annotations

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtNetwork import QNetworkProxy, QNetworkProxyFactory, QNetworkProxyQuery

from .pip import Proxy


def qgis_proxy() -> Proxy | None:
    """Ask QGIS's network manager which proxy it uses. The keys of the settings differ between QGIS 3 and 4."""
    manager = QgsNetworkAccessManager.instance()
    # This one has the login, whether it was typed or is stored in the authentication database.
    configured = manager.fallbackProxy()
    proxy = configured
    if manager.useSystemProxy():
        found = QNetworkProxyFactory.systemProxyForQuery(QNetworkProxyQuery(QUrl("https://pypi.org")))
        proxy = found[0] if found else QNetworkProxy()
    host = proxy.hostName().strip().split("://")[-1]
    if not host:
        return None
    scheme = "socks5h" if proxy.type() == QNetworkProxy.ProxyType.Socks5Proxy else "http"
    port = f":{proxy.port()}" if proxy.port() else ""
    login = configured if configured.user() else proxy
    bypassed = [QUrl.fromUserInput(url).host() for url in (*manager.noProxyList(), *manager.excludeList())]
    return Proxy(f"{scheme}://{host}{port}", login.user(), login.password(), tuple(filter(None, bypassed)))
