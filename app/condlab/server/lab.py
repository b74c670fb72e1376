"""What the parts of one server process share. Only the database holds state; the rest are caches."""

from condlab.server.catalog.store import DistributionCache
from condlab.server.database import Database
from condlab.server.sessions.desk import Desk
from condlab.server.settings import Settings


class Lab:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.db = Database(settings.url)
        self.distributions = DistributionCache(self.db, settings.cache_bytes)
        self.desk = Desk(self.db, self.distributions, settings.log_bytes)

    def close(self) -> None:
        self.desk.writer.close()
        self.db.close()
