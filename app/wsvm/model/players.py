"""What a probability is split among: each column, or a group of columns that counts as one."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from wsvm.base.arrays import Bools, Ints
from wsvm.errors import InputError
from wsvm.options import from_json_text
from wsvm.tables import Encoding, listed


class Players(NamedTuple):
    """`names` has each input column, or in the place of its first column a group.

    `in_use` indexes the names that the model reads, and `owners` holds each column of values' index in that.
    """

    names: tuple[str, ...]
    in_use: Ints
    owners: Ints
    groups: frozenset[str]

    def joined(self, marks: Bools) -> Bools:
        """From [rows, columns of values] to [rows, players in use]: whether any of its columns is marked."""
        if not self.groups:
            return marks
        joined = np.zeros((len(marks), len(self.in_use)), bool)
        np.logical_or.at(joined.T, self.owners, marks.T)
        return joined

    def spread(self, marks: Bools) -> Bools:
        """The other way."""
        return marks[:, self.owners] if self.groups else marks


def players_of(encoding: Encoding, groups: object, option: str) -> Players:
    """`groups` is None, {name: columns} or that as JSON, and `option` is what the caller calls it."""
    if groups is None:
        return Players(encoding.input_names, encoding.used, np.arange(len(encoding.used)), frozenset())
    group_of = _group_of_each(encoding, groups, option)
    if clash := set(group_of.values()).intersection(encoding.input_names).difference(group_of):
        raise InputError(f"{option}: {listed(sorted(clash))} names both a group and a column outside it")
    places: dict[str, int] = {}
    of_inputs = np.array(
        [places.setdefault(group_of.get(name, name), len(places)) for name in encoding.input_names]
    )
    in_use, owners = np.unique(of_inputs[encoding.used], return_inverse=True)
    return Players(tuple(places), in_use, owners, frozenset(group_of.values()))


def _group_of_each(encoding: Encoding, groups: object, option: str) -> dict[str, str]:
    groups = from_json_text(groups)
    if not isinstance(groups, Mapping) or not all(
        isinstance(own, list | tuple) and own and all(isinstance(name, str) for name in own)
        for own in groups.values()
    ):
        raise InputError(f'{option} must be {{group: [columns]}}, such as {{"arrears": ["PAY_1", "PAY_2"]}}')
    known, group_of = set(encoding.input_names), dict[str, str]()
    for group, columns in groups.items():
        for name in columns:
            if name not in known:
                raise InputError(
                    f"{option}: {listed([name])} is none of the columns {listed(encoding.input_names)}"
                )
            if group_of.setdefault(name, str(group)) != str(group):
                raise InputError(f"{option}: {listed([name])} is in two groups")
    return group_of
