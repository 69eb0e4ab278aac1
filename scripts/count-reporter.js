/** A jest reporter that ends the run with one line of counts. In CI it also fails a run that skipped a test. */
export default class CountReporter {
  #error;

  onRunComplete(_contexts, results) {
    const failed = results.numFailedTests + results.numRuntimeErrorTestSuites;
    const skipped = results.numPendingTests + results.numTodoTests;
    if (process.env.CI && skipped > 0) this.#error = new Error(`${skipped} tests were skipped, and CI allows none.`);
    const counts = `${results.numPassedTests} passed, ${failed} failed${skipped > 0 ? `, ${skipped} skipped` : ''}`;
    // Jest prints its own summary after the reporters have finished.
    process.once('exit', () => console.log(this.#error ? `${this.#error.message}\n${counts}` : counts));
  }

  getLastError() {
    return this.#error;
  }
}
