"""What an operation declares. The search, probing, findings, vectors and reports work from this alone."""

from .roles.explained import Explained
from .roles.recognised import Recognised


class Operation(Recognised, Explained):
    """An operation has five parts, each in a module of `roles`.

    | part       | serves                    | an operation declares                                  |
    |------------|---------------------------|--------------------------------------------------------|
    | Written    | whatever calls a target   | its name, and the kinds that it takes and gives        |
    | Judged     | the checks and the laws   | its checks, and `measure`                              |
    | Drawn      | the search                | nothing, if it is built on one of `domains`            |
    | Recognised | probing                   | nothing, unless ordinary cases don't tell it apart     |
    | Explained  | findings and reports      | the symbol that it compares, and its checks as source  |
    """
