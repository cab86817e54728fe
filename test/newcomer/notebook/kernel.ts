import { execFileSync, spawn } from "node:child_process";
import { createHmac, randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { createServer } from "node:net";
import { join } from "node:path";

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Starts tslab in a folder, and speaks as much of Jupyter's protocol to it as running cells takes. */
export async function startKernel(folder) {
  const here = import.meta.dirname;
  if (!existsSync(join(here, "node_modules/tslab")))
    execFileSync("npm", ["install", "--no-package-lock"], { cwd: here });
  const { Dealer, Subscriber } = createRequire(import.meta.url)("zeromq");

  const connection = { transport: "tcp", ip: "127.0.0.1", signature_scheme: "hmac-sha256", key: randomUUID() };
  for (const channel of ["shell", "iopub", "stdin", "control", "hb"]) connection[`${channel}_port`] = await freePort();
  const file = join(folder, "kernel.json");
  writeFileSync(file, JSON.stringify(connection));
  const args = [join(here, "node_modules/tslab/bin/tslab"), "kernel", "--config-path", file];
  const kernel = spawn(process.execPath, args, { cwd: folder, stdio: "inherit" });

  const [shell, output] = [new Dealer({ linger: 0 }), new Subscriber({ linger: 0, receiveTimeout: 1000 })];
  shell.connect(`tcp://127.0.0.1:${connection.shell_port}`);
  output.connect(`tcp://127.0.0.1:${connection.iopub_port}`);
  output.subscribe();

  async function send(msg_type, content) {
    const header = { msg_id: randomUUID(), session: "test", username: "test", msg_type, version: "5.3" };
    const parts = [header, {}, {}, content].map((part) => JSON.stringify(part));
    await shell.send([
      "<IDS|MSG>",
      createHmac("sha256", connection.key).update(parts.join("")).digest("hex"),
      ...parts,
    ]);
    return header.msg_id;
  }
  const parse = (frames) => frames.slice(-4).map((frame) => JSON.parse(frame));

  // A subscriber misses what is published before it has joined, so ask until something is heard.
  for (let heard = false; !heard; heard = await output.receive().then(Boolean, () => false)) {
    await send("kernel_info_request", {});
    await shell.receive();
  }
  output.receiveTimeout = 300_000;

  return {
    async run(code) {
      const id = await send("execute_request", { code, silent: false, store_history: true });
      const outputs = [];
      for (;;) {
        const [{ msg_type }, parent, , content] = parse(await output.receive());
        if (parent.msg_id === id && content.execution_state === "idle") break;
        if (msg_type === "stream" || msg_type === "display_data") outputs.push(content.text ?? content.data);
      }
      return { status: parse(await shell.receive())[3].status, outputs };
    },
    async stop() {
      shell.close();
      output.close();
      kernel.kill();
      await once(kernel, "exit");
    },
  };
}
