"""Lets a result show itself at a prompt and in a notebook. The reports are loaded only when it does."""


class Displayed:
    def __repr__(self) -> str:
        from reserving.reports.blocks import as_text
        from reserving.reports.summaries import summary

        return as_text(summary(self))

    def _repr_html_(self) -> str:
        from reserving.reports.blocks import as_html
        from reserving.reports.summaries import summary

        return as_html(summary(self))
