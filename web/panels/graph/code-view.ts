import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { yaml } from '@codemirror/lang-yaml';
import { bracketMatching, syntaxHighlighting } from '@codemirror/language';
import { lintGutter, setDiagnostics } from '@codemirror/lint';
import { EditorView, keymap, lineNumbers } from '@codemirror/view';
import { classHighlighter } from '@lezer/highlight';
import type { Located } from './locate.ts';

interface Handlers {
  onEdit: (text: string) => void;
  onSubmit: () => void;
}

/** A text editor for YAML, and so for JSON. */
export class CodeView {
  private readonly view: EditorView;
  private isReplacing = false;

  constructor(parent: Element, label: string, { onEdit, onSubmit }: Handlers) {
    const submit = (): boolean => {
      onSubmit();
      return true;
    };
    this.view = new EditorView({
      parent,
      extensions: [
        lineNumbers(),
        lintGutter(),
        history(),
        yaml(),
        bracketMatching(),
        syntaxHighlighting(classHighlighter),
        EditorView.lineWrapping,
        keymap.of([{ key: 'Mod-Enter', run: submit }, ...defaultKeymap, ...historyKeymap]),
        EditorView.contentAttributes.of({ 'aria-label': label }),
        EditorView.updateListener.of(
          ({ docChanged }) => docChanged && !this.isReplacing && onEdit(this.text),
        ),
      ],
    });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  set text(text: string) {
    if (text === this.text) return;
    const { doc, selection } = this.view.state;
    this.isReplacing = true;
    this.view.dispatch({
      changes: { from: 0, to: doc.length, insert: text },
      selection: { anchor: Math.min(selection.main.head, text.length) },
    });
    this.isReplacing = false;
  }

  mark(errors: readonly Located[]): void {
    const diagnostics = errors.map((error) => ({ ...error, severity: 'error' as const }));
    this.view.dispatch(setDiagnostics(this.view.state, diagnostics));
  }

  reveal({ from }: Located): void {
    this.view.dispatch({ effects: EditorView.scrollIntoView(from, { y: 'nearest' }) });
  }

  destroy(): void {
    this.view.destroy();
  }
}
