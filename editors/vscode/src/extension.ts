// Starts `cgvm lsp` and `cgvm dap`, which do all the work.

import * as vscode from "vscode";
import { LanguageClient } from "vscode-languageclient/node";

let client: LanguageClient | undefined;

function settings(): vscode.WorkspaceConfiguration {
  return vscode.workspace.getConfiguration("cgvm");
}

function command(): string {
  return settings().get<string>("path") || "cgvm";
}

async function startServer(fileEvents: vscode.FileSystemWatcher): Promise<void> {
  await deactivate();
  const languages: string[] = settings().get("languages", []);
  client = new LanguageClient(
    "cgvm",
    { command: command(), args: ["lsp"] },
    {
      documentSelector: languages.flatMap((language) => ["file", "untitled"].map((scheme) => ({ language, scheme }))),
      initializationOptions: settings,
      synchronize: { configurationSection: "cgvm", fileEvents },
    },
  );
  await client.start().catch(() => {
    vscode.window.showErrorMessage(`Cannot start "${command()} lsp". Install cgvm, or set cgvm.path.`);
  });
}

/** Without a launch.json, F5 debugs the file that is shown. */
function completeLaunch(
  folder: vscode.WorkspaceFolder | undefined,
  launch: vscode.DebugConfiguration,
): vscode.DebugConfiguration {
  const program = vscode.window.activeTextEditor?.document.fileName;
  const chosen = launch.type ? launch : { ...launch, type: "cgvm", request: "launch", name: "cgvm", program };
  return { cwd: folder?.uri.fsPath, ...chosen };
}

export async function activate(context: vscode.ExtensionContext): Promise<void> {
  const includes = vscode.workspace.createFileSystemWatcher("**/*.{cg,cgh,cginc,fxh,h,hlsl,inc}");
  context.subscriptions.push(
    includes,
    vscode.debug.registerDebugConfigurationProvider("cgvm", { resolveDebugConfiguration: completeLaunch }),
    vscode.debug.registerDebugAdapterDescriptorFactory("cgvm", {
      createDebugAdapterDescriptor: () => new vscode.DebugAdapterExecutable(command(), ["dap"]),
    }),
    vscode.workspace.onDidChangeConfiguration(async (change: vscode.ConfigurationChangeEvent) => {
      if (["cgvm.path", "cgvm.languages"].some((name) => change.affectsConfiguration(name))) {
        await startServer(includes);
      }
    }),
  );
  await startServer(includes);
}

export async function deactivate(): Promise<void> {
  if (client?.isRunning()) {
    await client.stop();
  }
}
