"""The errors that a user can act on. Each message names the cause and the next step."""


class PipelineError(Exception):
    """The base class of every error that this package raises on purpose.

    The message names the cause and the next step, so it can be shown to a user as it is.

    Attributes
    ----------
    exit_status : int
        The status with which the command line exits on this error.

    Examples
    --------
    >>> import pipeline
    >>> try:
    ...     pipeline.read_instance("missing.csv")
    ... except pipeline.PipelineError as error:
    ...     print(error.exit_status, error)
    2 There is no file missing.csv. Check its name and folder.
    """

    exit_status = 1


class InputError(PipelineError):
    """A config, file or argument cannot be used. The call will fail again until the input is corrected.

    Where it can, the message gives the file, the line and the key. The command line exits with status 2.

    Examples
    --------
    >>> import pipeline
    >>> try:
    ...     pipeline.plan_from_config({"area.plase": "Outremont, Montreal"})
    ... except pipeline.InputError as error:
    ...     print(error)
    area.plase is not a key. Did you mean 'place'?
    """

    exit_status = 2


class ServiceError(PipelineError):
    """An outside service, Overpass or Nominatim, failed or could not be reached.

    Any retries that could help have already been made, but the same call may succeed later. The message names the
    server, the cause, and the config key that chooses another server. The command line exits with status 3.

    Examples
    --------
    Fall back on a local file when the streets cannot be downloaded:

    >>> import pipeline
    >>> try:  # doctest: +SKIP
    ...     plan = pipeline.plan_from_place("Outremont, Montreal")
    ... except pipeline.ServiceError:
    ...     plan = pipeline.plan_from_config({"streets.file": "outremont.osm.pbf"})
    """

    exit_status = 3
