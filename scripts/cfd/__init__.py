"""The CFD study of manholes. `docs/cfd.md` describes it."""
