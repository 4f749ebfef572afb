"""The framework that runs any model: model files, scenarios, sweeps, draws and result tables."""
