"""An option that is given twice is honoured twice or refused. Left to itself, click keeps the last."""

import copy
from collections.abc import Iterable
from typing import Any

import click


class Command(click.Command):
    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        single = [each for each in self.params if isinstance(each, click.Option) and not each.multiple]
        gathering = [copy.copy(each) for each in self.params]
        for each in gathering:
            each.multiple = isinstance(each, click.Option)
        given = click.Command(self.name, params=gathering).make_parser(ctx).parse_args(list(args))[0]
        for option in single:
            if isinstance(values := given.get(option.name or ""), list) and len(set(values)) > 1:
                name = "/".join([option.opts[-1], *option.secondary_opts])
                raise click.UsageError(
                    f"{name} is given more than once, with different values. Give one.", ctx
                )
        return super().parse_args(ctx, args)


def each_once(pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """For an option such as `--column WHAT=NAME`, which may be repeated for other keys."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value:
            raise click.BadParameter(f"{key} is given more than once, with different values. Give one.")
    return found
