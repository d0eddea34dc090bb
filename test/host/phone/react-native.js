/** Stands in for React Native under the real react-native-ble-plx. Each call of the native module goes to the test. */
const listeners = {};
const node = () => globalThis.node;

export const Platform = { OS: "android", Version: 34 };

export const PermissionsAndroid = { requestMultiple: (names) => node().call("requestMultiple", names) };

export const NativeModules = {
  BlePlx: new Proxy(
    {},
    { get: (_, name) => (name.endsWith("Event") ? name : (...values) => node().call(name, ...values)) },
  ),
};

export class NativeEventEmitter {
  addListener(name, listener) {
    listeners[name] ??= new Set();
    listeners[name].add(listener);
    node().on(name, (value) => {
      for (const each of [...listeners[name]]) each(value);
    });
    return { remove: () => listeners[name].delete(listener) };
  }
}
