import { Fault, messageOf } from '../common/errors';

/** Loads a library on first need. If it is missing or broken, only its own nodes fail, and they say how to mend it. */
export async function loadLibrary<T>(name: string, load: () => Promise<T>): Promise<T> {
  try {
    return await load();
  } catch (error) {
    const cause = messageOf(error).split('\n')[0] ?? '';
    const remedy = 'run "npm install" and "npm rebuild" in the Node-RED user directory, then restart Node-RED';
    throw new Fault(`the library ${name} did not load (${cause}); ${remedy}`, `${name} missing`, { cause: error });
  }
}

/** For a library that no longer has a part which it does not publish, but which we use. */
export function unsupportedVersion(library: string): Fault {
  const remedy = 'install the version that is listed in the package.json of nodespace';
  return new Fault(`this version of ${library} does not work with nodespace; ${remedy}`, `wrong ${library}`);
}
