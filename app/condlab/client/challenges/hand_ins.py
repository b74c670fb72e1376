"""Reading students' attempts at `tester` rounds, as their teacher."""

import os

from condlab.client.http import Http
from condlab.protocol.challenges.homework import AttemptList, AttemptView


class HandIns:
    """The methods of `Challenge` for homework."""

    _http: Http
    _path: str

    def attempts(self, player: str, round: int) -> list[AttemptView]:
        """Fetch a player's attempts at a `tester` round, each with its `report` if it has ended.

        Args:
            player: The player's id, from `players`.
            round: The round's number, from 1.
        """
        path = f"{self._path}/rounds/{int(round)}/attempts"
        return self._http.call(AttemptList, "GET", path, params={"player": player}).attempts

    def source(self, player: str, round: int, attempt: int) -> str:
        """Fetch the text that a player handed in with an attempt.

        Args:
            player: The player's id, from `players`.
            round: The round's number, from 1.
            attempt: The attempt's number, from 1.

        Raises:
            NotFound: They handed in none.
        """
        path = f"{self._path}/rounds/{int(round)}/attempts/{int(attempt)}/source"
        return self._http.send("GET", path, params={"player": player}).content.decode()

    def download_homework(self, path: str | os.PathLike[str], *, logs: bool = True) -> None:
        """Write a zip file of everyone's attempts, with their results, instances, source and logs.

        Args:
            path: The file to write.
            logs: Include each query and its answer. Without them the file is far smaller.
        """
        self._http.download(f"{self._path}/homework.zip", path, logs=logs)
