"""Papermill's engine, less a check of Cahier's own exhibits that takes a sixth of its time."""

from typing import Any

import nbformat
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import Engine
from papermill.log import logger

from cahier.exhibits import RECORD_KEY


class _Client(PapermillNotebookClient):
    def output(
        self, outs: list[Any], msg: dict[str, Any], display_id: str | None, cell_index: int
    ) -> Any:
        """An exhibit is valid as `page.show` makes it. Any other output is held against the notebook's schema."""
        content = msg["content"]
        exhibit = msg["msg_type"] == "display_data" and RECORD_KEY in content["metadata"]
        captured = self.output_hook_stack[msg["parent_header"].get("msg_id")]
        if not exhibit or display_id or captured or self.clear_before_next_output:
            return super().output(outs, msg, display_id, cell_index)
        parts = {name: content[name] for name in ("metadata", "data")}
        outs.append(nbformat.from_dict({"output_type": "display_data", **parts}))
        return outs[-1]


class ChapterEngine(Engine):
    @classmethod
    def execute_managed_notebook(cls, nb_man: Any, kernel_name: str, **settings: Any) -> Any:
        return _Client(nb_man, kernel_name=kernel_name, log=logger, **settings).execute()
