/** A wrong call, model or file. Trouble with one instance is never thrown: it is that instance's status. */
export class InsphereError extends Error {
  override name = 'InsphereError';
}

/** A model that cannot be solved as written. The message shows the place. */
export class ModelError extends InsphereError {
  override name = 'ModelError';
}

/** Data that does not fit the model. */
export class DataError extends InsphereError {
  override name = 'DataError';
}

/** No usable GPU, or one that failed. The message says what to do next. */
export class DeviceError extends InsphereError {
  override name = 'DeviceError';
}
