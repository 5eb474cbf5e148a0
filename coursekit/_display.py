"""Show a result as a short table, in a notebook and in a terminal."""

from html import escape


class ShownAsRows:
    """Base of results that show as a title over rows of (name, value).

    A dataclass that derives from it needs ``repr=False``.
    """

    def _title(self) -> str:
        raise NotImplementedError

    def _rows(self) -> list[tuple[str, str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        rows = self._rows()
        width = max(len(name) for name, _ in rows)
        return "\n".join([self._title(), *(f"  {name:<{width}}  {value}" for name, value in rows)])

    def _repr_html_(self) -> str:
        rows = "".join(
            f'<tr><th scope="row" style="text-align: left; font-weight: normal">{escape(name)}</th>'
            f'<td style="text-align: right">{escape(value)}</td></tr>'
            for name, value in self._rows()
        )
        head = f'<th colspan="2" style="text-align: left">{escape(self._title())}</th>'
        return (
            f'<table class="dataframe"><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>'
        )
